import path from "node:path";
import type { Dependency, DependencyOrigin } from "../../../cache/dependency.js";
import { packageKey } from "../../../cache/manifest.js";
import { licenseOf, type PackageJson } from "../package-json.js";

/** One copy of a package, as a package manager has installed it. */
export interface Installed {
  name: string;
  version: string;
  json: PackageJson;
  /** Its real folder. Under Plug'n'Play, only the project's own packages have one. */
  folder: string;
  /** It is the project or one of its workspaces. */
  own: boolean;
  edges: Edge[];
  /** The package in whose tarball it came. */
  bundler?: Installed;
  origin?: DependencyOrigin;
  /** Whether its install script was run. Absent if it has none. */
  ranScript?: boolean;
}

export interface Edge {
  name: string;
  /** As the asker wrote it. */
  spec: string;
  to: Installed;
  /** The asker runs without it: it is for development, or an optional peer. */
  weak: boolean;
}

export const label = ({ name, version }: Installed): string => `${name}@${version}`;

/** `roots`, and all that they need at run time. */
export function neededToRun(roots: Iterable<Installed>): Set<Installed> {
  const needed = new Set(roots);
  for (const { edges } of needed) for (const { to, weak } of edges) if (!weak) needed.add(to);
  return needed;
}

/** The third-party packages among `all`. Run time starts from the project's `folders`. */
export function toDependencies(all: readonly Installed[], folders: string[]): Dependency[] {
  const run = neededToRun(all.filter(({ own, folder }) => own && folders.includes(folder)));
  const key = ({ own, name, version }: Installed): string =>
    own ? "" : packageKey({ type: "npm", name, version });
  const askers = new Map(all.map((each) => [each, new Set<string>()]));
  for (const each of all) for (const { to } of each.edges) askers.get(to)?.add(key(each));
  return all
    .filter(({ own }) => !own)
    .map((each) => {
      const { name, version, bundler, folder, ranScript } = each;
      const origin: DependencyOrigin | undefined = bundler
        ? { kind: "inside", parent: key(bundler), path: path.relative(bundler.folder, folder) }
        : each.origin;
      return {
        type: "npm",
        name,
        version,
        need: run.has(each) ? "run" : "build",
        neededBy: [...askers.get(each)!].filter((asker) => asker !== key(each)),
        origin,
        license: licenseOf(each.json),
        ranScript: ranScript || undefined,
      };
    });
}
