import { readJsonObject } from "../package-json.js";
import { npmEntries, type NpmLock } from "./lock-formats.js";
import { platformArguments, type SetUp } from "./manager.js";
import { withSameScripts } from "./npm-scripts.js";

/** npm comes with Node, so it is the machine's own. */
export const setUpNpm: SetUp = (part, directory) => ({
  command: "npm",
  path: [],
  env: {},
  runArguments: ["run", "--"],
  readLock: (file) => npmEntries(readJsonObject<NpmLock>(file)!),
  // A lock file written here would list only what the release holds, and mislead the next run.
  install: (locked) => ({
    args: [...(locked ? ["ci"] : ["install", "--no-package-lock"]), "--include=dev"],
  }),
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
  }),
  watch: (install) => withSameScripts(part, directory, install),
  pick: (platform) => ({ args: platformArguments(platform) }),
});
