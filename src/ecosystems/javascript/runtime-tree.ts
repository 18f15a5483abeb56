import fs from "node:fs";
import path from "node:path";
import { isInside } from "../../support/paths.js";
import { commandsOf, type Package, readPackageJson } from "./package-json.js";

export interface RuntimeTree {
  /** The real folder of each package. */
  folders: Set<string>;
  /** The links that lead to them and to their commands, with absolute targets. */
  links: Map<string, string>;
}

/** Follows the run-time dependencies of `packages` as Node would, in any node_modules layout. */
export function runtimeTree(packages: readonly Package[], root: string): RuntimeTree {
  const folders = new Set(packages.map(({ folder }) => folder));
  const links = new Map<string, string>();
  const searched = new Set<string>();
  for (const folder of folders) {
    const places = searchPath(folder, root);
    for (const place of places) searched.add(place);
    for (const name of runtimeNames(folder)) {
      const place = places.find((place) => fs.existsSync(path.join(place, name)));
      const real = place && fs.realpathSync(path.join(place, name));
      if (!real || !isInside(root, real)) continue;
      folders.add(real);
      for (const [command, file] of commandsOf({
        folder: real,
        json: readPackageJson(real) ?? {},
      })) {
        // pnpm's own entries are scripts that hold the project's path.
        if (fs.existsSync(file)) links.set(path.join(place, ".bin", command), file);
      }
    }
  }
  // This also keeps what a package finds without declaring it, and its optional peers.
  for (const link of [...searched].flatMap(linksIn)) {
    const real = fs.existsSync(link) && fs.realpathSync(link);
    if (real && folders.has(real)) links.set(link, real);
  }
  return { folders, links };
}

function runtimeNames(folder: string): string[] {
  const json = readPackageJson(folder) ?? {};
  const peers = Object.keys(json.peerDependencies ?? {}).filter(
    (name) => !json.peerDependenciesMeta?.[name]?.optional,
  );
  return [...Object.keys({ ...json.dependencies, ...json.optionalDependencies }), ...peers];
}

function searchPath(folder: string, root: string): string[] {
  const own = path.basename(folder) === "node_modules" ? [] : [path.join(folder, "node_modules")];
  return folder === root ? own : [...own, ...searchPath(path.dirname(folder), root)];
}

function linksIn(place: string): string[] {
  if (!fs.existsSync(place)) return [];
  return fs.readdirSync(place, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(place, entry.name);
    if (entry.isSymbolicLink()) return [file];
    return entry.isDirectory() && entry.name.startsWith("@") ? linksIn(file) : [];
  });
}
