import fs from "node:fs";
import path from "node:path";
import { runProcess } from "../support/processes.js";
import { type CacheEntry, isIntact, type SharedCache } from "./shared-cache.js";

export interface CachedItem {
  /** The URL or, where the entry is too damaged to tell, its file. */
  url: string;
  size: number;
  /** When a run last used it, in ISO 8601. */
  used: string;
}

export interface Item extends CachedItem {
  /** The entry's file, or the folder of a repository or a machine. */
  place: string;
  entry?: CacheEntry;
  intact(): Promise<boolean>;
}

export function downloadItem(cache: SharedCache, place: string, signal?: AbortSignal): Item {
  const entry = cache.readEntry(place);
  const intact = async (): Promise<boolean> => {
    signal?.throwIfAborted();
    return entry !== undefined && isIntact(entry);
  };
  return {
    url: entry?.url ?? place,
    size: entry?.body?.size ?? 0,
    used: lastUse(place),
    place,
    entry,
    intact,
  };
}

export function repositoryItem(place: string, signal?: AbortSignal): Item {
  const check = [`--git-dir=${place}`, "fsck", "--no-dangling"];
  return folderItem(place, async () => (await runProcess("git", check, { signal })).status === 0);
}

/** The unpacked root of a machine that `--on` named. */
export function machineItem(place: string): Item {
  const has = (name: string): boolean => fs.existsSync(path.join(place, name));
  return folderItem(place, async () => has("root") && has("env.json"));
}

function folderItem(place: string, intact: Item["intact"]): Item {
  const label = path.join(place, "description");
  const url = fs.existsSync(label) ? fs.readFileSync(label, "utf8") : place;
  return { url, size: sizeOf(place), used: lastUse(label), place, intact };
}

/** A root's links lead out of it, and it may have folders that this user cannot enter. */
function sizeOf(place: string): number {
  try {
    const stats = fs.lstatSync(place);
    if (!stats.isDirectory()) return stats.isFile() ? stats.size : 0;
    return fs.readdirSync(place).reduce((sum, name) => sum + sizeOf(path.join(place, name)), 0);
  } catch {
    return 0;
  }
}

function lastUse(file: string): string {
  return (fs.statSync(file, { throwIfNoEntry: false })?.mtime ?? new Date(0)).toISOString();
}
