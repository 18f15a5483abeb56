import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import { readJsonObject } from "../package-json.js";
import { anyReleaseAge } from "../settings/npm-defaults.js";
import { npmEntries, type NpmLock } from "./lock-formats.js";
import { platformArguments, type SetUp } from "./manager.js";
import { locksWithoutReplaced } from "./npm-replace.js";
import { withSameScripts } from "./npm-scripts.js";

// A lock file written here would list only what the release holds, and mislead the next run.
const INSTALL = {
  frozen: ["ci"],
  loose: ["install", "--no-save"],
  none: ["install", "--no-package-lock"],
};

/** npm comes with Node, so it is the machine's own. */
export const setUpNpm: SetUp = (part, directory) => ({
  command: "npm",
  path: [],
  env: part.release.mode === "install" ? anyReleaseAge(directory) : {},
  runArguments: ["run", "--"],
  readLock: (file) => npmEntries(readJsonObject<NpmLock>(file)!),
  install(locking) {
    const loosened = locking === "none" ? undefined : locksWithoutReplaced(part, directory);
    const args = [...INSTALL[loosened ? "loose" : locking], "--include=dev"];
    return { args, files: loosened ?? lockFiles(directory) };
  },
  // `npm ci` can install nothing but the lock file's packages.
  link: (locked, folders) => ({
    args: [
      "install",
      "--no-save",
      ...(locked ? [] : ["--no-package-lock"]),
      "--include=dev",
      "--install-links=false",
      ...folders,
    ],
    files: lockFiles(directory),
  }),
  watch: (install) => withSameScripts(part, directory, install),
  pick: (platform) => ({ args: platformArguments(platform) }),
});

/** npm 12 does not read a shrinkwrap file, which for earlier versions wins. */
function lockFiles(directory: string): Record<string, string> {
  const shrinkwrap = readIfPresent(path.join(directory, "npm-shrinkwrap.json"));
  return shrinkwrap ? { "package-lock.json": shrinkwrap } : {};
}
