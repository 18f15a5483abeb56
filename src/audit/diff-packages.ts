import { remembered } from "../support/once.js";
import type { Inspection } from "./inspect.js";

type Package = Inspection["packages"][number];

export interface PackageChanges {
  added: Package[];
  removed: Package[];
  /** Versions that gave way to others, or one version whose files are now other files. */
  changed: Array<{ type: string; name: string; old: Package[]; new: Package[] }>;
}

export interface LicenseChange {
  name: string;
  old: string | null;
  new: string | null;
}

/** A release may hold several versions of a package. Those that stay as they were play no part. */
export function comparePackages(
  before: Package[],
  after: Package[],
): PackageChanges & { licenses: LicenseChange[] } {
  const groups = new Map<string, PackageChanges["changed"][number]>();
  for (const [side, packages] of [["old", before] as const, ["new", after] as const]) {
    for (const item of packages) {
      const { type, name } = item;
      remembered(groups, `${type}:${name}`, () => ({ type, name, old: [], new: [] }))[side].push(
        item,
      );
    }
  }
  const result: ReturnType<typeof comparePackages> = {
    added: [],
    removed: [],
    changed: [],
    licenses: [],
  };
  for (const group of groups.values()) {
    const [gone, come] = [without(group.old, group.new), without(group.new, group.old)];
    if (gone.length === 0) result.added.push(...come);
    else if (come.length === 0) result.removed.push(...gone);
    else result.changed.push({ ...group, old: gone, new: come });

    const earlier = gone.length > 0 ? gone : group.old;
    const [was, is] = [licensesOf(earlier), licensesOf(come)];
    if (earlier.length > 0 && come.length > 0 && was !== is)
      result.licenses.push({ name: group.name, old: was, new: is });
  }
  return result;
}

function without(packages: Package[], others: Package[]): Package[] {
  const content = ({ version, files }: Package): string =>
    [version, ...new Set(files.map(({ sha256 }) => sha256).sort())].join(" ");
  const known = new Set(others.map(content));
  return packages.filter((item) => !known.has(content(item)));
}

function licensesOf(packages: Package[]): string | null {
  if (packages.every(({ license }) => !license)) return null;
  return [...new Set(packages.map(({ license }) => license ?? "unknown"))].sort().join(", ");
}
