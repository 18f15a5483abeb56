import type { MachineRecord } from "../cache/manifest.js";
import { parseAssignment } from "../config/arguments.js";
import { PROOF_VARIABLE } from "../run/environment.js";
import type { PreparedBuild } from "../run/prepared-build.js";
import { ReleaseError } from "../support/errors.js";
import { note, type Task } from "../support/events.js";
import { currentPlatform, platformName } from "../support/platform.js";
import { listed } from "../support/text.js";
import { findDifferences } from "./differences.js";
import { isSourcePatched, noteUnbuiltTop } from "./source-files.js";
import { series } from "./this-machine.js";

interface Options extends Task {
  root: string;
  /** Those that were given to the installer. */
  arguments: readonly string[];
  ignoreToolchain?: boolean;
}

/** Holds each part that `build` installs to the packages that it installed when it was recorded. */
export function requireSameResult(
  build: PreparedBuild,
  record: MachineRecord,
  options: Options,
): void {
  const { dependencies, toolchain } = record;
  if (!dependencies || Object.values(dependencies).flat().length === 0) return;
  noteUnbuiltTop(options.root);

  async function excuse(otherVersion: boolean): Promise<string | undefined> {
    if (options.ignoreToolchain) return "--ignore-toolchain was given";
    if (options.arguments.some((argument) => parseAssignment(argument).section !== "package"))
      return "its options were changed";
    if (toolchain.platform !== platformName(currentPlatform())) return "this is another platform";
    // Markers and their like make another interpreter want more packages, or fewer.
    const tool = Object.keys(toolchain.tools).find(
      (name) =>
        (build.tools.get(name)?.tie || toolchain.accepts?.[name]) &&
        series(build.versions[name]) !== series(toolchain.tools[name]),
    );
    if (tool && !otherVersion) return `this is another ${tool}`;
    if (!process.env[PROOF_VARIABLE] && (await isSourcePatched(options.root, options.signal)))
      return "the source was changed";
    return undefined;
  }

  build.onInstalled = async ({ part, recipe }, found, updated) => {
    if (!Object.hasOwn(dependencies, part.name)) return;
    // In a built tree, a shell command cannot be told from the parts that came after it.
    const additions = Boolean(recipe.dependencies) || (!updated && !build.resumed);
    const { lines, otherVersion } = findDifferences(dependencies[part.name]!, found, { additions });
    if (lines.length === 0) return;
    const reason = await excuse(otherVersion);
    if (reason)
      return note(
        options,
        `${part.name} installed other packages than were recorded, as ${reason}:${listed(lines)}`,
      );
    throw new ReleaseError(
      "RESULT_DIFFERS",
      `It installed other packages than were recorded:${listed(lines, 30)}`,
      "Use the toolchain that the release was made with, or make it again with a lock file or with --on this machine. To keep this result, add --ignore-toolchain.",
    );
  };
}
