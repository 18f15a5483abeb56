import { packageKey } from "../cache/manifest.js";
import { compareText } from "../support/text.js";
import type { Inventory, InventoryFile, Usage } from "./inventory.js";
import type { Licensing } from "./licensing.js";

/** A package, another download or a repository, in the one shape that reports need. */
export interface Component extends Licensing, Usage {
  /** What `neededBy` calls it. */
  key: string;
  /** A package-URL type, `file` or `git`. */
  kind: string;
  name: string;
  /** A package's version, or a repository's commits. */
  version?: string;
  purl: string;
  size: number;
  /** The largest first, since the others usually describe it. */
  files: InventoryFile[];
}

/** A repository that a package came from is that package, and no component of its own. */
export function componentsOf({ packages, downloads, repositories }: Inventory): Component[] {
  const taken = new Set(packages.flatMap(({ files }) => files.map(({ url }) => url)));
  return [
    ...packages.map(({ type, files, ...rest }) => ({
      ...rest,
      key: packageKey({ type, ...rest }),
      kind: type,
      files: files.toSorted((a, b) => b.size - a.size),
    })),
    ...repositories
      .filter(({ url }) => !taken.has(url))
      .map((it) => ({ ...it, ...alone("git", it), version: it.commits.join(" ") })),
    ...downloads.map((it) => ({ ...it, ...alone("file", it) })),
  ];
}

function alone(kind: string, file: InventoryFile): Pick<Component, "key" | "kind" | "files"> {
  return { key: `${kind}:${file.url} ${file.sha256}`, kind, files: [file] };
}

/** Licences with how many components have each. `""` stands for none. */
export function countLicenses(components: readonly Licensing[]): Array<[string, number]> {
  return tally(components.map(({ license }) => license ?? ""));
}

/** Each value with its count, the commonest first. */
export function tally(values: readonly string[]): Array<[string, number]> {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, m], [b, n]) => n - m || compareText(a, b));
}
