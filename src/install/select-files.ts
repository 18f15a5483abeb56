import fs from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import type { Config } from "../config/config.js";
import { lines } from "../config/values.js";
import { DISTRIBUTIONS, isInside, removeTree, STATE, staysInside } from "../paths.js";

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
      const renamed = literal && !destination?.endsWith("/");
      const copy = path.resolve(
        target,
        destination === undefined
          ? name
          : path.join(
              destination,
              renamed && !isFileInto(root, name, destination) ? "" : path.relative(base, name),
            ),
      );
      if (!staysInside(target, copy))
        throw invalid("leads out of the installed files", "Give a relative path after the arrow.");
      copyTree(root, path.join(root, name), copy);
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
  if (!fs.statSync(path.join(root, base), { throwIfNoEntry: false })?.isDirectory()) return [];
  return fs.readdirSync(path.join(root, base), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(base, entry.name);
    if (isOurs(name)) return [];
    if (matches(name)) return [name];
    return entry.isDirectory() ? findMatches(root, name, matches) : [];
  });
}

/** `file -> .` means into the folder, not in its place. */
function isFileInto(root: string, name: string, destination: string): boolean {
  return destination === "." && !fs.lstatSync(path.join(root, name)).isDirectory();
}

function copyTree(root: string, source: string, copy: string): void {
  if (isOurs(path.relative(root, source))) return;
  const stats = fs.lstatSync(source);
  const present = fs.lstatSync(copy, { throwIfNoEntry: false });
  if (!stats.isDirectory() || !present?.isDirectory())
    fs.rmSync(copy, { recursive: true, force: true });
  fs.mkdirSync(stats.isDirectory() ? copy : path.dirname(copy), { recursive: true });
  if (stats.isDirectory()) {
    for (const name of fs.readdirSync(source))
      copyTree(root, path.join(source, name), path.join(copy, name));
  } else if (stats.isSymbolicLink()) {
    fs.symlinkSync(fs.readlinkSync(source), copy);
  } else if (stats.isFile()) {
    fs.copyFileSync(source, copy, fs.constants.COPYFILE_FICLONE);
    fs.utimesSync(copy, stats.atime, stats.mtime);
  }
}

function isOurs(name: string): boolean {
  return name === DISTRIBUTIONS || name === STATE;
}
