import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { compareText } from "../support/text.js";
import { decodeName, onDisk } from "../unpack/names.js";

export interface TreeEntry {
  /** Relative to the root. unpack/names.ts says how bytes that are not UTF-8 appear. */
  path: string;
  stats: fs.Stats;
}

/** What `folder` holds, in a fixed order. Links are not followed. */
export function listFolder(root: string, folder: string): TreeEntry[] {
  return fs
    .readdirSync(onDisk(root, folder), "buffer")
    .map((name) => joinName(folder, decodeName(name)))
    .sort(compareText)
    .map((path) => ({ path, stats: fs.lstatSync(onDisk(root, path)) }));
}

/** Everything under `root`, each folder before what it holds. */
export function* walk(root: string, folder = ""): Generator<TreeEntry> {
  for (const entry of listFolder(root, folder)) {
    yield entry;
    if (entry.stats.isDirectory()) yield* walk(root, entry.path);
  }
}

export function joinName(folder: string, name: string): string {
  return folder ? `${folder}/${name}` : name;
}

/** The folders that lead to `path`, outermost first. */
export function parentsOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** The only two modes that a release knows. */
export function plainMode(stats: fs.Stats): number {
  return stats.isDirectory() || stats.mode & 0o100 ? 0o755 : 0o644;
}

/**
 * Synchronous file calls are several times faster on small files. A loop of them awaits the
 * function returned here, which lets signals and timers in now and then, and throws on an abort.
 */
export function pacer(signal?: AbortSignal): () => Promise<void> {
  let due = 0;
  return async () => {
    if (performance.now() >= due) {
      await setImmediate();
      due = performance.now() + 20;
    }
    signal?.throwIfAborted();
  };
}
