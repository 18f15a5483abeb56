import fs from "node:fs";
import path from "node:path";
import { shellWords } from "../../../config/values.js";
import { errorCode } from "../../../support/errors.js";
import { isInside, readIfPresent } from "../../../support/paths.js";
import { redactUrls } from "../../../support/secrets.js";
import type { Part } from "../../../recipes/recipe.js";
import { parseLoosely, readPackageJson } from "../package-json.js";
import { loginVariables } from "../settings/login-variables.js";
import { optionVariables } from "../settings/option-variables.js";

/** Yarn 1 has no option that only writes a lock file, but lets these hooks replace its steps. */
const HOOKS = `const skip = async () => {};
global.experimentalYarnHooks = { fetchStep: skip, linkStep: skip, pnpStep: skip, buildStep: skip };`;

/** How to run Yarn 1: the words before its script, the script, and its variables. */
export interface Classic {
  node: readonly string[];
  script: string;
  env: Readonly<Record<string, string>>;
}

/**
 * The lock file that Yarn 1 would write for `directory`, for which it fetches no registry's
 * tarball. It is empty if only the real install can tell.
 */
export async function resolveLock(part: Part, directory: string, yarn: Classic): Promise<string> {
  // That script may change what Yarn resolves, and must run only once.
  if (readPackageJson(directory)?.scripts?.preinstall || isInWorkspaces(part, directory)) return "";
  const scratch = fs.mkdtempSync(path.join(part.temporary, "yarn-"));
  const hooks = path.join(scratch, "hooks.cjs");
  fs.writeFileSync(hooks, HOOKS);
  const file = path.join(directory, "yarn.lock");
  const original = fs.existsSync(file) ? fs.readFileSync(file) : undefined;
  const [command, ...args] = [
    ...yarn.node,
    ...["--require", hooks, yarn.script, "install", "--production=false", "--non-interactive"],
    ...["--ignore-scripts", "--modules-folder", path.join(scratch, "node_modules")],
    ...shellWords(part.options["install-arguments"] ?? ""),
  ];
  const env = { ...loginVariables(part, directory), ...yarn.env, ...optionVariables(part) };
  try {
    await part.run(command!, args, { cwd: directory, env });
    const lock = readIfPresent(file);
    return redactUrls(lock) === lock ? lock : "";
  } catch (error) {
    // The real install will report it, under the command that the user knows.
    if (errorCode(error) === "COMMAND_FAILED") return "";
    throw error;
  } finally {
    if (original) fs.writeFileSync(file, original);
    else fs.rmSync(file, { force: true });
  }
}

/** Yarn would write the lock file of a folder above. */
function isInWorkspaces(part: Part, directory: string): boolean {
  const parent = path.dirname(directory);
  if (parent === directory || !isInside(part.root, parent)) return false;
  const { workspaces } = parseLoosely(readIfPresent(path.join(parent, "package.json")));
  return workspaces !== undefined || isInWorkspaces(part, parent);
}
