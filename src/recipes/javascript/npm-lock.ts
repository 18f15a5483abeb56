import path from "node:path";
import { ReleaseError } from "../../errors.js";
import type { Lock } from "../../gateway/backend.js";
import { isInside } from "../../paths.js";
import type { Part } from "../recipe.js";
import { readJsonObject } from "./package-json.js";

interface LockEntry {
  name?: string;
  version?: string;
  resolved?: string;
  integrity?: string;
  dependencies?: Record<string, LockEntry | string>;
}

interface LockFile extends LockEntry {
  packages?: Record<string, LockEntry>;
}

/** What npm's lock file in `directory` fixes, if there is one. */
export function readNpmLock(directory: string, part: Part): Lock | undefined {
  for (const name of ["npm-shrinkwrap.json", "package-lock.json"]) {
    const json = readJsonObject<LockFile>(path.join(directory, name));
    if (!json) continue;
    const file = path.relative(part.root, path.join(directory, name));
    const lock: Required<Lock> = { file, packages: [], urls: [], repositories: [] };
    for (const [place, entry] of json.packages ? Object.entries(json.packages) : nested(json)) {
      const { version = "", resolved = version, integrity } = entry;
      const [, url, commit] = /^(git.*)#([\da-f]{40})$/.exec(resolved) ?? [];
      if (url && commit) lock.repositories.push({ url, commit });
      else if (resolved.startsWith("file:"))
        requireInside(resolved.slice("file:".length), directory, part);
      else if (place.startsWith("../")) requireInside(place, directory, part);
      else if (place.includes("node_modules/") && version) {
        lock.packages.push({
          type: "npm",
          name: entry.name ?? place.split("node_modules/").pop()!,
          version,
        });
        if (integrity) lock.urls.push(resolved);
      }
    }
    return lock;
  }
  return undefined;
}

/** The first lock format has no `packages`, only a tree. */
function nested({ dependencies = {} }: LockEntry): Array<[string, LockEntry]> {
  return Object.entries(dependencies).flatMap(([name, entry]): Array<[string, LockEntry]> =>
    typeof entry === "object" ? [[`node_modules/${name}`, entry], ...nested(entry)] : [],
  );
}

/** The proof runs on this machine, where an absolute path would still be found. */
function requireInside(target: string, directory: string, part: Part): void {
  if (part.release.mode !== "create" || isInside(part.root, path.resolve(directory, target)))
    return;
  throw new ReleaseError(
    "OUTSIDE_PROJECT",
    `The dependency at ${target} lies outside the project, so a release cannot hold it.`,
    "Release the folder that holds both, or depend on a published version.",
  );
}
