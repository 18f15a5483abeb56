import path from "node:path";
import { findCommand, readIfPresent, realPath } from "../../../support/paths.js";
import { runProcess } from "../../../support/processes.js";
import type { Client, ClientContext } from "../../ecosystem.js";
import { parseLoosely } from "../package-json.js";
import { projectSetting } from "./project-setting.js";

/** The recorded setting that says: the npm of the release's maker runs only approved scripts. */
const APPROVED_ONLY = "approved-scripts-only";
const FIRST_STRICT = 12;

/** Adds to what `probe` finds whether this user's npm runs only approved install scripts. */
export function notingScriptPolicy(probe: Client["probe"]): Client["probe"] {
  return async (root, task) => {
    const found = await probe(root, task);
    if (!found) return undefined;
    const options = { cwd: task.temporary, signal: task.signal };
    const major = npmMajor() || parseInt((await runProcess("npm", ["--version"], options)).stdout);
    if (major >= FIRST_STRICT) found.indexes[APPROVED_ONLY] = "true";
    return found;
  };
}

/**
 * Settings for the user's .npmrc, over which a project's own win. They are in a file because pnpm
 * and Yarn empty the variables that hold `false` before they run a script.
 */
export function npmDefaults({ root, indexes }: ClientContext): Record<string, string> {
  const runsAll =
    !indexes[APPROVED_ONLY] &&
    (npmMajor() || FIRST_STRICT) >= FIRST_STRICT &&
    !hasScriptPolicy(root);
  return {
    audit: "false",
    fund: "false",
    "update-notifier": "false",
    // As before npm 12, so that every npm takes the same packages and runs the same scripts.
    "allow-git": "all",
    "allow-remote": "all",
    ...(runsAll && { "dangerously-allow-all-scripts": "true" }),
  };
}

/** Whether the project in `folder` lists the packages whose scripts npm may run. */
export function hasScriptPolicy(folder: string): boolean {
  const { allowScripts } = parseLoosely(readIfPresent(path.join(folder, "package.json")));
  return Boolean(allowScripts ?? projectSetting(folder, "allow-scripts"));
}

/**
 * For an installer, whose clock may be wrong: the minimum age that the project in `folder` sets
 * was applied when the release was made. To some versions of npm, an age of 0 means "before now".
 */
export function anyReleaseAge(folder: string): Record<string, string> {
  const applies = projectSetting(folder, "min-release-age") && !projectSetting(folder, "before");
  return applies ? { npm_config_min_release_age: "-100000" } : {};
}

/** Of the npm on `PATH`, read with no process. It is NaN where that is a version manager's shim. */
function npmMajor(): number {
  const file = path.join(realPath(findCommand("npm") ?? "/"), "../../package.json");
  const { name, version = "" } = parseLoosely(readIfPresent(file));
  return name === "npm" ? parseInt(version) : NaN;
}
