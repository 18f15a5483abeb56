import type { Dependency } from "../../../cache/dependency.js";
import { compareText } from "../../../support/text.js";
import type { Environment } from "../standards/marker.js";
import { follow, type Requirement } from "../standards/requirement.js";
import type { Package } from "./package.js";

/** A package, and the reason for which it was installed. */
export interface Node extends Package {
  need: Dependency["need"];
  byTests?: boolean;
  /** It is the project, or one of its workspace. */
  own?: boolean;
}

export type Roots = ReadonlyArray<{ need: Dependency["need"]; asked: readonly Requirement[] }>;

const NEEDS = ["run", "build", "test"] as const;

/** Each of `start` and all that it leads to among `all`, with its strongest need and who needs it. */
export function connect(
  all: readonly Node[],
  start: readonly Node[],
  roots: Roots,
  environment: Environment,
): Map<Node, { need: Dependency["need"]; neededBy: Set<Node | undefined> }> {
  const byName = new Map(all.map((node) => [node.name, node]));
  const found: ReturnType<typeof connect> = new Map();
  for (const need of NEEDS) {
    const reach = (node: Node): Set<Node | undefined> => {
      if (!found.has(node)) found.set(node, { need, neededBy: new Set() });
      return found.get(node)!.neededBy;
    };
    const asked = roots.flatMap((root) => (root.need === need ? root.asked : []));
    const added = start.filter((node) => node.need === need);
    added.forEach(reach);
    follow(
      [...asked, ...added.map(({ name }) => ({ name, extras: [], range: "" }))],
      environment,
      ({ name }) => byName.get(name),
      (requirement, from, to) => {
        if (to && from !== to && (from || asked.includes(requirement))) reach(to).add(from);
      },
    );
  }
  // Where the extra that was asked for is not known, the package that offers it still shows.
  for (const [node, { neededBy }] of found) {
    if (neededBy.size > 0) continue;
    for (const other of found.keys()) {
      const offers = other.requires.some(
        ({ name, marker }) => name === node.name && marker?.includes("extra"),
      );
      if (offers && other !== node && other.need === node.need) neededBy.add(other);
    }
    if (neededBy.size === 0) neededBy.add(undefined);
  }
  return found;
}

export function asDependencies(graph: ReturnType<typeof connect>): Dependency[] {
  const label = (node: Node | undefined): string =>
    !node || node.own ? "" : `pypi:${node.name}@${node.version}`;
  return [...graph]
    .filter(([node]) => !node.own)
    .map(([{ name, version, origin, license, byTests }, { need, neededBy }]) => ({
      type: "pypi",
      name,
      version,
      need,
      neededBy: [...new Set([...neededBy].map(label))].sort(),
      ...(origin && { origin }),
      ...(license && { license }),
      ...(byTests && { byTests }),
    }))
    .sort((a, b) => compareText(a.name, b.name));
}

/** Joins the lists of several environments, in which a package may recur. */
export function joined(...lists: ReadonlyArray<readonly Dependency[]>): Dependency[] {
  const all = new Map<string, Dependency>();
  const rank = ({ need }: Dependency): number => NEEDS.indexOf(need);
  for (const next of lists.flat().sort((a, b) => rank(a) - rank(b))) {
    const key = `${next.name}@${next.version}`;
    const first = all.get(key) ?? next;
    const neededBy = [...new Set([...first.neededBy, ...next.neededBy])].sort();
    const both = { ...first, neededBy };
    if (!next.byTests) delete both.byTests;
    all.set(key, both);
  }
  return [...all.values()];
}
