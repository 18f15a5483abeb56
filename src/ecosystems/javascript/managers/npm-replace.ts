import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import { type Replacement, replacementsOf } from "../../../recipes/replacements.js";

interface Entry {
  name?: string;
  version?: string;
  link?: boolean;
  inBundle?: boolean;
  bundled?: boolean;
  dependencies?: Record<string, Entry>;
}

/**
 * The lock files of `directory` less the packages that are replaced and what lies under them, so
 * that `npm install` picks those anew and keeps the rest. `undefined` if they have none of them.
 */
export function locksWithoutReplaced(
  part: Part,
  directory: string,
): Record<string, string> | undefined {
  const replaced = replacementsOf(part, "npm");
  if (replaced.size === 0) return undefined;
  const shrinkwrap = readIfPresent(path.join(directory, "npm-shrinkwrap.json"));
  const text = loosen(
    shrinkwrap || readIfPresent(path.join(directory, "package-lock.json")),
    replaced,
  );
  if (!text) return undefined;
  return { "package-lock.json": text, ...(shrinkwrap && { "npm-shrinkwrap.json": text }) };
}

function loosen(text: string, replaced: ReadonlyMap<string, Replacement>): string | undefined {
  const lock = JSON.parse(text.replace(/^\uFEFF/, "") || "{}") as Entry & {
    packages?: Record<string, Entry>;
  };
  const gone: string[] = [];
  const goes = (name: string, { version = "", link, inBundle, bundled }: Entry): boolean =>
    !link && !inBundle && !bundled && Boolean(replaced.get(name)?.outdated(version));

  for (const [place, entry] of Object.entries(lock.packages ?? {})) {
    const name = /(?:^|\/)node_modules\/((?:@[^/]+\/)?[^/]+)$/.exec(place)?.[1];
    if (name && goes(entry.name ?? name, entry)) gone.push(`${place}/`);
    if (gone.some((folder) => `${place}/`.startsWith(folder))) delete lock.packages![place];
  }
  // The first version of the format nests its entries.
  (function prune({ dependencies = {} }: Entry): void {
    for (const [name, entry] of Object.entries(dependencies)) {
      if (!goes(name, entry)) prune(entry);
      else if (delete dependencies[name]) gone.push(name);
    }
  })(lock);
  return gone.length > 0 ? JSON.stringify(lock) : undefined;
}
