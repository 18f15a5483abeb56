import fs from "node:fs";
import path from "node:path";
import { readJsonObject, readPackageJson } from "../package-json.js";
import { type Linked, locate, standIn } from "./develop.js";

/** What a `packages` part installed. Its `working-set` option names this as a JSON file. */
export interface WorkingSet {
  /** The requirements and all that they need at run time, each after its dependencies. */
  packages: InstalledPackage[];
  /** The path of each command that was written, by name. */
  commands: Record<string, string>;
}

export interface InstalledPackage {
  /** The name by which it is imported. */
  name: string;
  version: string;
  /** Its real folder. */
  path: string;
  /** Where it belongs in a node_modules folder: `name`, or `other/node_modules/name`. */
  place: string;
  /** Whether a requirement names it. */
  direct: boolean;
  /** Whether it is a folder of the project. */
  develop: boolean;
}

/** Follows dependencies from the packages `names`, as Node would. */
export function findPackages(
  location: string,
  names: Iterable<string>,
  linked: Linked,
): InstalledPackage[] {
  const direct = new Set(names);
  const seen = new Set<string>();
  const visit = (from: string, name: string): InstalledPackage[] => {
    const found = locate(location, from, name);
    if (!found || seen.has(found)) return [];
    seen.add(found);
    const place = path.relative(location, found).replace(/^[^/]+\//, "");
    const develop = place === name && linked.has(name);
    const json = readPackageJson(found) ?? {};
    const needs = { ...json.dependencies, ...json.optionalDependencies, ...json.peerDependencies };
    const folder = fs.realpathSync(found);
    return [
      ...Object.keys(needs).flatMap((next) =>
        visit(develop ? standIn(location, name) : found, next),
      ),
      {
        name,
        version: json.version ?? "",
        path: folder,
        place,
        direct: direct.has(place),
        develop,
      },
    ];
  };
  return [...direct].flatMap((name) => visit(location, name));
}

export function workingSetFile(location: string): string {
  return path.join(location, "working-set.json");
}

/** An empty one where nothing is installed yet. */
export function readWorkingSet(location: string): WorkingSet {
  return readJsonObject<WorkingSet>(workingSetFile(location)) ?? { packages: [], commands: {} };
}

export function writeWorkingSet(location: string, set: WorkingSet): void {
  fs.writeFileSync(workingSetFile(location), `${JSON.stringify(set, null, 2)}\n`);
}
