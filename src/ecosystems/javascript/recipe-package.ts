import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../cache/digest.js";
import type { Part } from "../../recipes/recipe.js";
import { readPackageJson } from "./package-json.js";

/**
 * Installs the npm package of a recipe through the gateway, so that it ships. Returns a module
 * whose default export imports it, and the version that npm chose.
 */
export async function installRecipePackage(
  part: Part,
  name: string,
  range: string,
): Promise<{ loader: string; version: string }> {
  part.needs({ command: "npm" });
  const cwd = path.join(part.home, "recipes", sha256(`${name}@${range}`).slice(0, 16));
  const loader = path.join(cwd, "load.mjs");
  // The loader is written last, so it marks a whole installation.
  if (!fs.existsSync(loader)) {
    fs.mkdirSync(cwd, { recursive: true });
    const wanted = range.replace(
      /^file:(.*)/,
      (_, file: string) => `file:${path.resolve(part.root, file)}`,
    );
    const json = { private: true, dependencies: { [name]: wanted } };
    fs.writeFileSync(path.join(cwd, "package.json"), JSON.stringify(json));
    const settings = path.join(part.root, ".npmrc");
    if (fs.existsSync(settings)) fs.copyFileSync(settings, path.join(cwd, ".npmrc"));
    await part.run("npm", ["install", "--no-package-lock", "--install-links"], { cwd });
    fs.writeFileSync(loader, "export default (name) => import(name);\n");
  }
  return { loader, version: readPackageJson(path.join(cwd, "node_modules", name))?.version ?? "" };
}
