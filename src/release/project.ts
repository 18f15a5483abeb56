import fs from "node:fs";
import path from "node:path";
import type { PackageId } from "../cache/manifest.js";
import { errorCode, ReleaseError, toReleaseError } from "../support/errors.js";
import { type Task, taskOf } from "../support/events.js";
import { withLog } from "../support/log.js";
import type { DetectedPart } from "../ecosystems/ecosystem.js";
import { ecosystems } from "../ecosystems/table.js";
import { DEFAULT_CONFIG, detectedText, detectParts } from "../record/detect.js";
import { detectAlone, detectBelow } from "../record/detect-below.js";
import { unknownBuilds } from "../record/detect-unknown.js";
import { openLiveBuild } from "../record/live-build.js";
import { UserNetwork, type NetworkOptions } from "../record/user-network.js";
import { redactUrls } from "../support/secrets.js";
import { withTemporary } from "../support/temporary.js";
import { configLocation } from "./options.js";

export interface BuildOptions extends NetworkOptions {
  /** Default: the current folder. */
  directory?: string;
  /** The configuration file, relative to the project. Default: `release.cfg`, or detection. */
  config?: string;
  /** `section:option=value` arguments. */
  arguments?: readonly string[];
  /** Run the project's tests afterwards. */
  test?: boolean;
}

export interface Built {
  directory: string;
  parts: Array<{ name: string; recipe: string }>;
  /** The versions that were fetched, and that neither a pin nor a lock file fixed. */
  picked: PackageId[];
}

/** Runs a project's parts in its own folder, as the installer would, but with the network. */
export function buildProject(given: BuildOptions = {}): Promise<Built> {
  return withLog(given, (options, secrets) =>
    withTemporary(options, async (temporary) => {
      const root = projectFolder(options.directory);
      const task = { ...taskOf(options), temporary };
      const network = new UserNetwork(
        { ...task, cache: options.cache, offline: options.offline },
        secrets,
      );
      options.onEvent?.({ type: "stage", stage: "run" });
      try {
        const live = await openLiveBuild({
          ...task,
          test: options.test,
          root,
          base: root,
          config: configLocation(options.config, root, root),
          release: {
            mode: "build",
            platforms: [],
            source: { kind: "folder" },
            arguments: options.arguments ?? [],
          },
          network,
        });
        const { parts } = await live.runHere();
        const { picked, writeRepeatable } = await live.conclude();
        await writeRepeatable(root);
        return {
          directory: root,
          picked,
          parts,
        };
      } finally {
        await network.close();
      }
    }),
  );
}

const EXAMPLE = {
  name: "build",
  reason: "Nothing was detected. Put the project's build command here.",
  options: { recipe: "command", command: "make" },
};

/** Writes the detected parts as `release.cfg`, and returns its path. It never overwrites. */
export async function initProject(options: Task & { directory?: string } = {}): Promise<string> {
  try {
    const root = projectFolder(options.directory);
    const file = path.join(root, DEFAULT_CONFIG);
    const found = await detectParts(root);
    // A recipe that belongs to no ecosystem comes last.
    const order = ({ options }: DetectedPart): number => {
      const at = ecosystems.findIndex(({ recipes }) => options.recipe in recipes);
      return at < 0 ? ecosystems.length : at;
    };
    const unknown = unknownBuilds(root).map(({ part }) => part);
    const alone = found.length + unknown.length === 0;
    const below = await (alone ? detectAlone(root) : detectBelow(root, found));
    const parts = [...found, ...below, ...unknown].sort((a, b) => order(a) - order(b));
    options.signal?.throwIfAborted();
    fs.writeFileSync(file, detectedText(parts.length > 0 ? parts : [EXAMPLE]), { flag: "wx" });
    return file;
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw toReleaseError(error, options.signal);
    throw new ReleaseError(
      "CONFIG_EXISTS",
      `The project has a ${DEFAULT_CONFIG} already.`,
      "Edit it, or move it away first.",
    );
  }
}

function projectFolder(directory = "."): string {
  const stats = fs.statSync(directory, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return fs.realpathSync(directory);
  const configHint =
    stats && directory.endsWith(".cfg") ? " `build` takes the file as --config." : "";
  throw new ReleaseError(
    "SOURCE_NOT_FOUND",
    stats
      ? `${directory} is a file, not a folder.`
      : `There is no folder ${redactUrls(directory)}.`,
    `Name the project's folder.${configHint}`,
  );
}
