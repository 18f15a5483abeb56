import path from "node:path";
import semver from "semver";
import { ReleaseError } from "../../../support/errors.js";
import type { Lock } from "../../../gateway/backend.js";
import { isInside } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";

/** One package of a lock file, in any tool's format. */
export interface LockEntry {
  name?: string;
  version?: string;
  /** A URL, `GIT-URL#COMMIT`, or a path after `file:`, `link:` or `portal:`. */
  source?: string;
  /** Whether the lock file holds the digest of what `source` serves. */
  hashed?: boolean;
}

export function toLock(entries: readonly LockEntry[], file: string, part: Part): Lock {
  const lock: Required<Lock> = {
    file: path.relative(part.root, file),
    packages: [],
    urls: [],
    repositories: [],
  };
  for (const { name, version = "", source = "", hashed } of entries) {
    const [, url, commit] = /^((?:git|ssh:).*|.*\.git)#([\da-f]{40})$/.exec(source) ?? [];
    if (url && commit) lock.repositories.push({ url, commit });
    else if (!requireInside(source, path.dirname(file), part)) {
      if (name && semver.valid(version)) lock.packages.push({ type: "npm", name, version });
      if (hashed && source.includes("://")) lock.urls.push(source.replace(/#.*/, ""));
    }
  }
  return lock;
}

/**
 * Whether `spec` names a path. One outside the project is refused, since the proof runs on this
 * machine, where it might still be found.
 */
export function requireInside(spec: string, directory: string, part: Part): boolean {
  const target = /^(?:(?:file|link|portal):|(?=\.{0,2}\/))(.*)/.exec(spec)?.[1];
  if (target === undefined) return false;
  if (part.release.mode !== "create" || isInside(part.root, path.resolve(directory, target)))
    return true;
  throw new ReleaseError(
    "OUTSIDE_PROJECT",
    `The dependency at ${target} lies outside the project, so a release cannot hold it.`,
    "Release the folder that holds both, or depend on a published version.",
  );
}

/** The two halves of `NAME@REST`, where the name may have a scope. */
export function splitSpec(spec: string): [string, string] {
  const at = spec.indexOf("@", 1);
  return at === -1 ? [spec, ""] : [spec.slice(0, at), spec.slice(at + 1)];
}
