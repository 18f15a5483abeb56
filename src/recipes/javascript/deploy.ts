import fs from "node:fs";
import path from "node:path";
import { isInside } from "../../paths.js";
import type { Deployment, Part } from "../recipe.js";
import { commandsOf, type Package } from "./package-json.js";
import { runtimeFiles } from "./runtime-files.js";
import { runtimeTree } from "./runtime-tree.js";

/**
 * Copies what `packages` need at run time out of the built tree, keeping the project's layout so
 * that every relative link still holds. No package manager runs, so nothing is built twice.
 */
export async function deployPackages(
  part: Part,
  target: Deployment,
  packages: readonly Package[],
): Promise<void> {
  const { folders, links } = runtimeTree(runtimePackages(packages), part.root);
  const leftOut = [target.staging, ...packages.map(({ folder }) => folder)];
  const place = (file: string): string => {
    const copy = path.join(target.staging, path.relative(part.root, file));
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    fs.rmSync(copy, { force: true });
    return copy;
  };
  for (const folder of folders) {
    for (const file of await runtimeFiles(folder, part, leftOut)) {
      part.signal?.throwIfAborted();
      if (fs.lstatSync(file).isFile())
        fs.copyFileSync(file, place(file), fs.constants.COPYFILE_FICLONE);
      else links.set(file, path.resolve(path.dirname(file), fs.readlinkSync(file)));
    }
  }
  for (const [link, file] of links) {
    const text = isInside(part.root, file) ? path.relative(path.dirname(link), file) : file;
    fs.symlinkSync(text || ".", place(link));
  }
}

/** Writes a launcher for each `bin` of `packages`. `node` starts a script. */
export function writeLaunchers(
  part: Part,
  target: Deployment,
  packages: readonly Package[],
  node: readonly string[] = ["node"],
): void {
  for (const [name, file] of new Map(runtimePackages(packages).flatMap(commandsOf))) {
    const relative = path.relative(part.root, file);
    const copy = path.join(target.staging, relative);
    if (!fs.existsSync(copy)) {
      part.warn(`the command ${name} gets no launcher, since the build made no ${relative}.`);
      continue;
    }
    const start = fs.readFileSync(copy).toString("latin1", 0, 200);
    const runsItself = /^(#!(?!.*\bnode$)|.ELF)/.test(start.split(/\r?\n/)[0]!);
    fs.chmodSync(copy, 0o755);
    target.launcher(name, relative, runsItself ? {} : { interpreter: node });
  }
}

/** All but the private workspaces that only the build uses. The project's own package comes last. */
function runtimePackages(packages: readonly Package[]): Package[] {
  const tools = new Set(packages.flatMap(({ json }) => Object.keys(json.devDependencies ?? {})));
  return packages.filter(
    ({ json }, index) =>
      index === packages.length - 1 || !(json.private && tools.has(json.name ?? "")),
  );
}
