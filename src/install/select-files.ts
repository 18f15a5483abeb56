import fs from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import { listFolder } from "../checkout/walk.js";
import type { Config } from "../config/config.js";
import { lines } from "../config/values.js";
import {
  DISTRIBUTIONS,
  isFolder,
  isInside,
  removeTree,
  STATE,
  staysInside,
} from "../support/paths.js";
import { onDisk } from "../unpack/names.js";
import { layOver } from "./lay-over.js";

const GLOB = { dot: true, nonegate: true };

/** Copies what the `PATTERN [-> DESTINATION]` lines of a `[package]` option name into `target`. */
export function copySelected(config: Config, option: string, target: string): void {
  const root = config.get("release", "directory")!;
  for (const line of lines(config.get("package", option) ?? "")) {
    const invalid = (problem: string, remedy: string): Error =>
      config.invalid("package", option, `has "${line}", which ${problem}`, remedy);
    const [written = "", destination] = line.split(/\s+->\s+/);
    const pattern = path.relative(root, path.resolve(root, written));
    if (!isInside(root, path.resolve(root, written)))
      throw invalid("lies outside the project", "Give a path inside it, relative to its root.");
    const literal = Boolean(fs.lstatSync(path.join(root, pattern), { throwIfNoEntry: false }));
    const base = literal ? path.dirname(pattern) : picomatch.scan(pattern).base;
    const found = literal ? [pattern] : findMatches(root, base, picomatch(pattern, GLOB));
    if (found.length === 0)
      throw invalid("matches nothing after the build", "Give one path or glob on each line.");
    for (const name of found) {
      const source = path.join(root, name);
      const into =
        !literal ||
        destination?.endsWith("/") ||
        (destination === "." && !isFolder(onDisk(source)));
      const copy = path.resolve(
        target,
        destination ?? name,
        destination && into ? path.relative(base, name) : "",
      );
      if (!isInside(target, copy) || (copy !== target && !staysInside(target, path.dirname(copy))))
        throw invalid("leads out of the installed files", "Give a relative path after the arrow.");
      fs.mkdirSync(path.dirname(copy), { recursive: true });
      layOver(source, copy, (file) => isOurs(path.relative(root, file)));
    }
  }
}

/** Removes what `package:exclude` names from the application's folder. */
export async function removeExcluded(config: Config, staging: string): Promise<void> {
  if (!config.get("package", "exclude")) return;
  for (const name of findMatches(staging, "", matcher(config, "exclude")))
    await removeTree(path.join(staging, name));
}

/** Whether a path, or a folder above it, matches a line of `option`. The lines start at `base`. */
export function matcher(config: Config, option: string, base = ""): (name: string) => boolean {
  const patterns = lines(config.get("package", option) ?? "").map((line) =>
    path.join(base, line).replace(/^\/|\/$/g, ""),
  );
  const matches = picomatch(
    patterns.filter(Boolean).flatMap((pattern) => [pattern, `${pattern}/**`]),
    GLOB,
  );
  return (name) => matches(name);
}

/** The topmost paths under `base` that match. */
function findMatches(root: string, base: string, matches: (name: string) => boolean): string[] {
  if (!isFolder(onDisk(root, base))) return [];
  return listFolder(root, base).flatMap(({ path: name, stats }) => {
    if (isOurs(name)) return [];
    if (matches(name)) return [name];
    return stats.isDirectory() ? findMatches(root, name, matches) : [];
  });
}

function isOurs(name: string): boolean {
  return name === DISTRIBUTIONS || name === STATE || path.basename(name) === ".git";
}
