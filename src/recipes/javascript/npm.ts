import path from "node:path";
import { parseBoolean, shellWords } from "../../config/values.js";
import type { Part, Recipe } from "../recipe.js";
import { deployPackages, writeLaunchers } from "./deploy.js";
import { findWorkspaces } from "./workspaces.js";
import { readNpmLock } from "./npm-lock.js";
import { type PackageJson, readPackageJson } from "./package-json.js";

export const npm: Recipe = {
  options: {
    directory: "The folder that holds package.json.",
    build: "The script or shell command that builds; false for none.",
    test: "The script or shell command that tests; false for none.",
    "install-arguments": "More arguments for npm ci or npm install.",
  },
  prepare(part) {
    part.path("directory", ".");
    part.needs({ command: "npm" });
  },
  async install(part) {
    const cwd = part.path("directory", ".");
    manifestOf(part);
    const lock = readNpmLock(cwd, part);
    // A lock file written here would list only what the release holds, and mislead the next run.
    const command = lock ? ["ci"] : ["install", "--no-package-lock"];
    const extra = shellWords(part.options["install-arguments"] ?? "");
    part.creates(path.join(cwd, "node_modules"));
    await part.run("npm", [...command, "--include=dev", ...extra], { cwd, lock });
    await runScript(part, "build");
  },
  test: (part) => runScript(part, "test"),
  async deploy(part, target) {
    const folder = part.path("directory", ".");
    const packages = [...(await findWorkspaces(folder)), { folder, json: manifestOf(part) }];
    await deployPackages(part, target, packages);
    writeLaunchers(part, target, packages);
  },
};

function manifestOf(part: Part): PackageJson {
  const json = readPackageJson(part.path("directory", "."));
  if (json) return json;
  throw part.invalid("directory", "holds no package.json", "Name the folder that does.");
}

/** Runs what the option `kind` names or, by default, the script of that name. */
async function runScript(part: Part, kind: "build" | "test"): Promise<void> {
  const cwd = part.path("directory", ".");
  const json = manifestOf(part);
  const given = part.options[kind] ?? "true";
  if (given === "" || parseBoolean(given) === false) return;
  const byDefault = parseBoolean(given) === true;
  const script = byDefault ? kind : given;
  if (hasScript(json, script)) {
    await part.run("npm", ["run", "--", script], { cwd });
    return;
  }
  const workspaces = await findWorkspaces(cwd);
  const chosen = workspaces.filter((workspace) => hasScript(workspace.json, script));
  for (const { folder } of chosen) await part.run("npm", ["run", "--", script], { cwd: folder });
  if (chosen.length === 0 && !byDefault) {
    await part.shell(given, { cwd, path: [path.join(cwd, "node_modules/.bin")] });
  }
}

function hasScript({ scripts = {} }: PackageJson, name: string): boolean {
  // `npm init` writes a test script that only fails.
  return Object.hasOwn(scripts, name) && !/no test specified/.test(scripts[name] ?? "");
}
