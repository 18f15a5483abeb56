import fs from "node:fs";
import semver from "semver";
import { parseJson } from "../../../config/decode.js";
import { findProjectFiles } from "../../../support/project-files.js";
import type { Packument, Version } from "./packument.js";

/** A package's real name, and the range or tag that something asks of it. */
export type Need = [name: string, range: string];

type LockNode = { name?: unknown; version?: unknown; packages?: object; dependencies?: object };

/**
 * Each `NAME@VERSION` in npm's lock files under `source`. With the first format, npm reads the
 * entry of every one, though it installs only those for this platform.
 */
export function lockedInSource(source: string): Set<string> {
  const found = new Set<string>();
  const visit = (node: LockNode): void => {
    for (const [place, value] of Object.entries(node.packages ?? node.dependencies ?? {})) {
      if (typeof value !== "object" || !value) continue;
      const { name = place.split("node_modules/").pop(), version } = value as LockNode;
      found.add(realNeed(String(name), String(version)).join("@"));
      visit(value as LockNode);
    }
  };
  readAll<LockNode>(source, /^(package-lock|npm-shrinkwrap)\.json$/).forEach(visit);
  return found;
}

export function optionalInSource(source: string): Need[] {
  return readAll<Version>(source, "package.json").flatMap(({ optionalDependencies }) =>
    needsIn(optionalDependencies),
  );
}

export function needsIn(...tables: Array<Record<string, string> | undefined>): Need[] {
  return tables
    .flatMap((table) => Object.entries(table ?? {}))
    .map(([name, range]) => realNeed(name, String(range)));
}

/** The version of `page` that a resolver read for `range`, given that it then installed none. */
export function skippedVersion(page: Packument, range: string): string | undefined {
  const { versions, "dist-tags": tags = {} } = page;
  if (Object.hasOwn(tags, range)) return tags[range];
  const fitting = semver.sort(
    Object.keys(versions).filter((version) => semver.satisfies(version, range)),
  );
  const current = fitting.filter((version) => !versions[version]!.deprecated);
  const chosen = current.find((version) => version === tags.latest) ?? current.at(-1);
  if (!chosen) return fitting.at(-1);
  // One that needs nothing is read only to be skipped. The first like it serves as well, and no
  // later publication changes which that is.
  const traits = (version: string): string | false => {
    const { os, cpu, libc, engines, ...entry } = versions[version]!;
    const needs = needsIn(entry.dependencies, entry.optionalDependencies, entry.peerDependencies);
    return needs.length === 0 && JSON.stringify([os, cpu, libc, engines]);
  };
  return traits(chosen) ? current.find((version) => traits(version) === traits(chosen)) : chosen;
}

function realNeed(name: string, range: string): Need {
  const [, real, rest = "*"] = /^npm:(@?[^@]+)(?:@(.*))?$/.exec(range) ?? [];
  return real ? [real, rest] : [name, range];
}

/** A project may hold broken files of these names, as its tests' input. */
function readAll<T extends object>(source: string, name: string | RegExp): T[] {
  return findProjectFiles(source, name).flatMap((file) => {
    try {
      return [{ ...(parseJson(fs.readFileSync(file), file) as T) }];
    } catch {
      return [];
    }
  });
}
