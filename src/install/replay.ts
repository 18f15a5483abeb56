import path from "node:path";
import type { ConfigOrigin, Manifest } from "../cache/manifest.js";
import { type Task, taskOf } from "../support/events.js";
import { replayBackend } from "../gateway/replay.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import type { ShippedPackage } from "../ecosystems/ecosystem.js";
import { CommandRunner } from "../run/command-runner.js";
import { Secrets } from "../support/secrets.js";
import { obeyChanges, type Replay } from "./replace.js";
import { closestRecord } from "./this-machine.js";

interface ReplayOptions extends Task {
  /** The unpacked release, with no link in its path. */
  root: string;
  temporary: string;
  /** `section:option=value`, laid over those that the release keeps. */
  arguments: readonly string[];
  /** Pins and package files may have been added to it. */
  mayBeChanged?: boolean;
}

/** Gives `work` a runner that answers from the checked release, and where its configuration is. */
export async function withReplay<T>(
  options: ReplayOptions,
  manifest: Manifest,
  work: (runner: CommandRunner, origin: ConfigOrigin, watch: Replay["watch"]) => Promise<T>,
): Promise<T> {
  const { root, temporary } = options;
  const { source, indexes, epoch, config } = manifest;
  const { facts } = closestRecord(manifest);
  const args = [...config.arguments, ...options.arguments];
  const released = {
    origin: { ...config, arguments: args },
    backend: replayBackend(manifest, path.join(root, DISTRIBUTIONS), temporary),
    shipped: shippedPackages(manifest, path.join(root, DISTRIBUTIONS)),
  };
  // The first releases recorded neither their packages nor their choices, so no change shows in them.
  const comparable = options.mayBeChanged && manifest.dependencies;
  const { origin, backend, shipped, replacements, watch }: Replay = comparable
    ? await obeyChanges(released, manifest, { ...options, facts })
    : released;
  const runner = new CommandRunner({
    ...taskOf(options),
    root,
    temporary,
    backend,
    release: { mode: "install", platforms: [], source, arguments: args, replacements },
    shipped,
    held: (part) => heldFiles(manifest, part, path.join(root, DISTRIBUTIONS)),
    indexes,
    facts: { ...facts },
    secrets: new Secrets(),
    epoch,
  });
  try {
    return await work(runner, origin, watch);
  } finally {
    await runner.close();
  }
}

function shippedPackages({ downloads, parts }: Manifest, folder: string): ShippedPackage[] {
  return downloads.flatMap(({ package: id, file, size = 0, parts: askers }) => {
    const recipes = parts.filter(({ name }) => askers.includes(name)).map(({ recipe }) => recipe);
    return id && file ? [{ id, file: path.join(folder, file), size, recipes }] : [];
  });
}

function heldFiles({ downloads }: Manifest, part: string, folder: string): Map<string, string> {
  return new Map(
    downloads.flatMap(({ url, file, parts }) =>
      file && parts.includes(part) ? [[url, path.join(folder, file)]] : [],
    ),
  );
}
