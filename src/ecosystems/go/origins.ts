import fs from "node:fs";
import path from "node:path";
import type { Dependency, DependencyOrigin } from "../../cache/dependency.js";
import { isCopiedCode } from "../../recipes/compiled-code.js";
import type { Part } from "../../recipes/recipe.js";
import { remembered } from "../../support/once.js";
import { isFolder, isInside, readIfPresent } from "../../support/paths.js";

export interface GoModule {
  path: string;
  version: string;
  isMain: boolean;
  /** Its `go` line. */
  least: string;
  /** Its go.mod. Empty for a module in a vendor folder. */
  file: string;
  /** What replaces it: a module, or with no version a folder. */
  by?: string;
  byVersion?: string;
}

interface Located {
  path: string;
  folder: string;
  module?: GoModule;
}

type Identity = Pick<Dependency, "type" | "name" | "version" | "origin">;

/** The version that Go writes for a module that exists only as a folder. */
const UNPUBLISHED = /^(v0\.0\.0|v\d+\.0\.0-00010101000000-0+|)$/;

/** Returns what says which third-party module a package belongs to, if any. */
export function identifyModules(
  part: Part,
  packages: readonly Located[],
): (each: Located) => Identity | undefined {
  const own = [...new Set(packages.flatMap(({ module }) => (module?.isMain ? module.path : [])))];
  const known = new Map<string, Identity | undefined>();
  const identify = ({ path: name, folder }: Located, module: GoModule): Identity | undefined => {
    const id = module.byVersion
      ? { type: "golang", name: module.by!, version: module.byVersion }
      : { type: "golang", name: module.path, version: module.version || "(devel)" };
    const inner = name.replace(/ \[.*/, "").slice(module.path.length);
    const top = folder.slice(0, folder.length - inner.length);
    if (!isInside(part.root, top) || isInside(part.home, top))
      return { ...id, origin: repositoryOf(module.file) };
    if (module.by && !module.byVersion) {
      const related = own.some((each) => isRelated(each, module.path));
      const place = path.resolve(part.root, module.by.replace(/^(\.\.\/)+/, ""));
      const copied = isCopiedCode(part.root, place);
      if (!copied && (related || UNPUBLISHED.test(module.version))) return undefined;
    }
    return { ...id, origin: { kind: "source", path: path.relative(part.root, top) } };
  };
  return (each) => {
    const { module, folder } = each;
    if (!module || module.isMain || !folder) return undefined;
    return remembered(known, module.path, () => identify(each, module));
  };
}

/** Whether one module's path lies in the other's, as in a repository that has several. */
function isRelated(...names: [string, string]): boolean {
  const [a, b] = names.map((name) => `${name.replace(/\/v\d+$/, "")}/`) as [string, string];
  return a.startsWith(b) || b.startsWith(a);
}

/**
 * The repository of a module that Go fetched from one. A proxy may name a repository too, but only
 * while recording, so Go must also have a clone of it.
 */
function repositoryOf(goMod: string): DependencyOrigin | undefined {
  const cache = /^(.*\/cache)\/download\//.exec(goMod)?.[1];
  const clones = cache && path.join(cache, "vcs");
  if (!clones || !isFolder(clones)) return undefined;
  const { Origin: { URL: url, Hash: commit } = {} } = JSON.parse(
    readIfPresent(goMod.replace(/\.mod$/, ".info")) || "{}",
  ) as { Origin?: { URL?: string; Hash?: string } };
  const cloned = fs
    .readdirSync(clones)
    .filter((name) => name.endsWith(".info"))
    .some((name) => readIfPresent(path.join(clones, name)).endsWith(`:${url}`));
  return cloned && url && commit ? { kind: "git", url, commit } : undefined;
}
