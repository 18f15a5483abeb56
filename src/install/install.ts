import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { ConfigOrigin, Manifest } from "../cache/manifest.js";
import { errorCode, errorMessage, ReleaseError } from "../errors.js";
import type { Task } from "../events.js";
import { replayBackend } from "../gateway/replay.js";
import { withLog } from "../log.js";
import { DISTRIBUTIONS } from "../paths.js";
import { missingCommand, supervise } from "../processes.js";
import type { ShippedPackage } from "../recipes/ecosystem.js";
import { Build } from "../run/build.js";
import { Session } from "../run/session.js";
import { compareToolchain } from "../run/toolchain.js";
import { Secrets } from "../secrets.js";
import { withTemporary } from "../temporary.js";
import { shellQuote } from "../text.js";
import { checkRelease } from "./check.js";

export interface InstallOptions extends Task {
  /** The unpacked release, with no link in its path. */
  root: string;
  /** `section:option=value`, laid over those that the release keeps. */
  arguments: readonly string[];
  ignoreToolchain?: boolean;
}

/** Builds the release in place. */
export function install(options: InstallOptions): Promise<Manifest> {
  return withBuild(options, async (build, manifest) => {
    await build.install();
    return manifest;
  });
}

/** Runs the project's tests, after installing any part that is not installed. */
export function test(options: InstallOptions): Promise<Manifest> {
  return withBuild(options, async (build, manifest) => {
    await build.install({ update: false });
    await build.test().catch((error: unknown) => {
      if (manifest.tested || errorCode(error) !== "DOWNLOAD_MISSING") throw error;
      const remedy = "The release was made without its tests. Make it again with --test.";
      throw new ReleaseError("DOWNLOAD_MISSING", errorMessage(error), remedy, { cause: error });
    });
    return manifest;
  });
}

/** Writes a script that runs the shipped engine, and returns its path. */
export function bootstrap(options: InstallOptions): Promise<string> {
  return withSession(options, async (session, manifest, origin) => {
    const config = await Build.loadConfig(session, origin);
    const bin = config.get("release", "bin-directory")!;
    const script = path.join(bin, "source-release");
    const installer = shellQuote(path.relative(bin, path.join(options.root, manifest.installer)));
    fs.mkdirSync(bin, { recursive: true });
    const text = `#!/bin/sh\nexec node -- "$(dirname -- "$(readlink -f -- "$0")")"/${installer} "$@"\n`;
    fs.writeFileSync(script, text, { mode: 0o755 });
    const build = await Build.prepare(session, config, origin);
    for (const planned of build.parts) {
      if (planned.recipe.bootstrap)
        await build.step(planned, "install", () => planned.recipe.bootstrap?.(planned.part));
    }
    return script;
  });
}

/** Runs any command against the download cache, on this terminal. Returns its exit status. */
export function exec(
  options: InstallOptions,
  command: string,
  args: readonly string[],
): Promise<number> {
  return withSession(options, async (session, _, origin) => {
    await Build.loadConfig(session, origin);
    const child = spawn(command, args, { env: await session.environment(), stdio: "inherit" });
    options.signal?.addEventListener("abort", supervise(child, false));
    const status = await new Promise<number>((resolve, reject) => {
      child.on("error", (error) =>
        reject(errorCode(error) === "ENOENT" ? missingCommand(command) : error),
      );
      child.on("exit", (code, signal) => resolve(code ?? 128 + os.constants.signals[signal!]));
    });
    options.signal?.throwIfAborted();
    await session.gateway.settle();
    return status;
  });
}

/** Checks the release and the toolchain, and gives `work` the prepared parts. */
export function withBuild<T>(
  options: InstallOptions,
  work: (build: Build, manifest: Manifest) => Promise<T>,
): Promise<T> {
  return withSession(options, async (session, manifest, origin) => {
    const build = await Build.prepare(session, await Build.loadConfig(session, origin), origin);
    compareToolchain(manifest.toolchain, build.versions, options);
    options.onEvent?.({ type: "stage", stage: "run" });
    return work(build, manifest);
  });
}

function withSession<T>(
  given: InstallOptions,
  work: (session: Session, manifest: Manifest, origin: ConfigOrigin) => Promise<T>,
): Promise<T> {
  return withLog(given, (options) =>
    withTemporary(options, async (temporary) => {
      options.onEvent?.({ type: "stage", stage: "check" });
      const manifest = await checkRelease(options.root, options.signal);
      return withReplay({ ...options, temporary }, manifest, (session, origin) =>
        work(session, manifest, origin),
      );
    }),
  );
}

/** Gives `work` a session that answers from the checked release, and where its configuration is. */
export async function withReplay<T>(
  options: InstallOptions & { temporary: string },
  manifest: Manifest,
  work: (session: Session, origin: ConfigOrigin) => Promise<T>,
): Promise<T> {
  const { root, temporary } = options;
  const { source, indexes, facts, epoch, config } = manifest;
  const origin = { ...config, arguments: [...config.arguments, ...options.arguments] };
  const session = new Session({
    ...options,
    backend: replayBackend(manifest, path.join(root, DISTRIBUTIONS), temporary),
    release: { mode: "install", platforms: [], source, arguments: origin.arguments },
    shipped: shippedPackages(manifest, path.join(root, DISTRIBUTIONS)),
    indexes,
    facts: { ...facts },
    secrets: new Secrets(),
    epoch,
  });
  try {
    return await work(session, origin);
  } finally {
    await session.close();
  }
}

function shippedPackages({ downloads, parts }: Manifest, folder: string): ShippedPackage[] {
  return downloads.flatMap(({ package: id, file, size = 0, parts: askers }) => {
    const recipes = parts.filter(({ name }) => askers.includes(name)).map(({ recipe }) => recipe);
    return id && file ? [{ id, file: path.join(folder, file), size, recipes }] : [];
  });
}
