import fs from "node:fs";
import path from "node:path";
import { neededToRun } from "./installed/graph.js";
import { packagesIn, readNodeModules, searchPath } from "./installed/node-modules.js";
import { commandsOf, type Package } from "./package-json.js";

export interface RuntimeTree {
  /** The real folder of each package. */
  folders: Set<string>;
  /** The links that lead to them and to their commands, with absolute targets. */
  links: Map<string, string>;
}

/** Follows the run-time dependencies of `packages` as Node would, in any node_modules layout. */
export function runtimeTree(packages: readonly Package[], root: string): RuntimeTree {
  const needed = [...neededToRun(readNodeModules(packages, root).filter(({ own }) => own))];
  const folders = new Set(needed.map(({ folder }) => folder));
  const links = new Map<string, string>();
  const searched = new Set<string>();
  for (const { folder, edges } of needed) {
    const places = searchPath(folder, root);
    for (const place of places) searched.add(place);
    for (const { name, to } of edges.filter(({ weak }) => !weak)) {
      const place = places.find((place) => fs.existsSync(path.join(place, name)))!;
      // pnpm's own entries are scripts that hold the project's path.
      for (const [command, file] of commandsOf(to))
        if (fs.existsSync(file)) links.set(path.join(place, ".bin", command), file);
    }
  }
  // This also keeps what a package finds without declaring it, and its optional peers.
  for (const place of searched)
    for (const [name, real] of packagesIn(place))
      if (folders.has(real) && real !== path.join(place, name))
        links.set(path.join(place, name), real);
  return { folders, links };
}
