import fs from "node:fs";
import path from "node:path";
import { isInside, readIfPresent } from "../../../support/paths.js";
import { type Package, type PackageJson, parseLoosely } from "../package-json.js";
import type { Edge, Installed } from "./graph.js";

/** Where pnpm, Bun, Yarn and npm keep each package alone, beside links to its dependencies. */
const ISOLATED = /\/node_modules\/\.(pnpm|bun|store)\/[^/]+\/node_modules(?=\/(@[^/]+\/)?[^/]+$)/;

/**
 * The packages that Node finds from `own`, in any node_modules layout, and those that lie unused
 * under the first of `own`. Nothing outside `root` is read. A link to a key of `standIns` counts
 * as a link to its value.
 */
export function readNodeModules(
  own: readonly Package[],
  root: string,
  standIns: ReadonlyMap<string, string> = new Map(),
): Installed[] {
  const found = new Map<string, Installed>();
  const add = (folder: string, name: string, given?: PackageJson): Installed => {
    if (found.has(folder)) return found.get(folder)!;
    const json = given ?? parseLoosely(readIfPresent(`${folder}/package.json`));
    const installed = {
      name: String(json.name ?? name),
      version: String(json.version ?? ""),
      json,
      folder,
      own: given !== undefined,
      edges: [],
    };
    found.set(folder, installed);
    return installed;
  };
  const places = new Map<string, Map<string, string>>();
  const listing = (place: string): Map<string, string> => {
    if (places.has(place)) return places.get(place)!;
    const entries = packagesIn(place).flatMap(([name, real]): Array<[string, string]> => {
      const folder = standIns.get(real) ?? real;
      return isInside(root, folder) ? [[name, folder]] : [];
    });
    places.set(place, new Map(entries));
    if (isInside(own[0]!.folder, place))
      for (const [name, folder] of entries)
        if (!found.has(folder) && fs.existsSync(`${folder}/package.json`)) add(folder, name);
    return places.get(place)!;
  };

  for (const { folder, json } of own) add(folder, "", json);
  for (const installed of found.values()) {
    const { folder, json } = installed;
    const listings = searchPath(folder, root).map(listing);
    const wanted = declared(json, !folder.includes("/node_modules/", root.length));
    // The manager's settings can give a package dependencies that it does not declare.
    if (ISOLATED.test(folder))
      for (const name of listings[1]!.keys())
        if (!wanted.has(name)) wanted.set(name, { spec: "*", weak: false });
    for (const [name, how] of wanted) {
      const target = listings.find((each) => each.has(name))?.get(name);
      if (target && target !== folder)
        installed.edges.push({ name, ...how, to: add(target, name) });
    }
  }
  for (const installed of found.values()) if (!installed.own) markBundled(installed);
  return [...found.values()];
}

/** The node_modules folders in which Node looks from `folder`, the nearest first. */
export function searchPath(folder: string, root: string): string[] {
  const own = folder.endsWith("/node_modules") ? [] : [`${folder}/node_modules`];
  return folder.length <= root.length ? own : [...own, ...searchPath(path.dirname(folder), root)];
}

/** The name and the real folder of each entry of a node_modules folder. */
export function packagesIn(place: string, scope = ""): Array<[string, string]> {
  if (!fs.statSync(place, { throwIfNoEntry: false })?.isDirectory()) return [];
  return fs
    .readdirSync(place, { withFileTypes: true })
    .flatMap((entry): Array<[string, string]> => {
      const { name } = entry;
      const file = `${place}/${name}`;
      if (name.startsWith(".")) return [];
      if (name.startsWith("@") && !scope) return packagesIn(file, `${name}/`);
      if (entry.isDirectory()) return [[scope + name, file]];
      const leads = entry.isSymbolicLink() && fs.existsSync(`${file}/`);
      return leads ? [[scope + name, fs.realpathSync.native(file)]] : [];
    });
}

function declared(json: PackageJson, developed: boolean): Map<string, Pick<Edge, "spec" | "weak">> {
  const wanted = new Map<string, Pick<Edge, "spec" | "weak">>();
  const add = (specs: object | undefined, weak: (name: string) => boolean): void => {
    for (const [name, spec] of Object.entries(specs ?? {}))
      if (!wanted.has(name) || !weak(name))
        wanted.set(name, { spec: String(spec), weak: weak(name) });
  };
  const anyVersion = (names: string[]): object =>
    Object.fromEntries(names.map((name) => [name, "*"]));
  if (developed) add(json.devDependencies, () => true);
  add(json.peerDependencies, (name) => Boolean(json.peerDependenciesMeta?.[name]?.optional));
  add(anyVersion(Object.keys(json.peerDependenciesMeta ?? {})), () => true);
  if (!developed) add(anyVersion(bundledNames(json)), () => false);
  add({ ...json.dependencies, ...json.optionalDependencies }, () => false);
  return wanted;
}

function bundledNames(json: PackageJson): string[] {
  const names = json.bundleDependencies ?? json.bundledDependencies;
  if (names === true) return Object.keys(json.dependencies ?? {});
  return Array.isArray(names) ? names.map(String) : [];
}

/** A bundle holds the packages that it names, and their dependencies. */
function markBundled(bundler: Installed): void {
  const names = bundledNames(bundler.json);
  const within = ({ to }: Edge): boolean => to.folder.startsWith(`${bundler.folder}/node_modules/`);
  const edges = new Set(bundler.edges.filter((edge) => names.includes(edge.name) && within(edge)));
  for (const { to } of edges) {
    // Of bundles in bundles, the innermost is named.
    if (bundler.folder.length > (to.bundler?.folder.length ?? 0)) to.bundler = bundler;
    for (const edge of to.edges.filter(within)) edges.add(edge);
  }
}
