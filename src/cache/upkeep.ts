import fs from "node:fs";
import path from "node:path";
import { toReleaseError, usageError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { removeTree } from "../support/paths.js";
import { compareText } from "../support/text.js";
import { type CachedItem, downloadItem, type Item, machineItem, repositoryItem } from "./items.js";
import { defaultCacheDirectory, SharedCache } from "./shared-cache.js";

export type { CachedItem };

export interface CacheOptions extends Task {
  /** The shared cache's folder. Default: `$XDG_CACHE_HOME/source-release`. */
  cache?: string;
}

const DAY = 86_400_000;

export function cachePath(options: CacheOptions = {}): string {
  return path.resolve(options.cache ?? defaultCacheDirectory());
}

export function listCache(options: CacheOptions = {}): Promise<CachedItem[]> {
  return withItems(options, async (items) => items.map(publicItem));
}

/** The URLs whose bodies the cache holds. */
export function cachedUrls(cache: SharedCache): string[] {
  return filesIn(cache, "urls").flatMap((file) => {
    const entry = cache.readEntry(file);
    return entry?.body?.size ? [entry.url] : [];
  });
}

/** Reads every cached file and repository, and returns those that are damaged. A `cache` must exist. */
export async function verifyCache(
  options: CacheOptions = {},
): Promise<{ checked: number; damaged: CachedItem[] }> {
  if (options.cache !== undefined && !fs.existsSync(cachePath(options)))
    throw usageError(noCache(options), "Name a folder that an earlier run had as its --cache.");
  return withItems(options, async (items) => {
    const damaged: CachedItem[] = [];
    for (const item of items) if (!(await item.intact())) damaged.push(publicItem(item));
    return { checked: items.length, damaged };
  });
}

/** Removes what is damaged, and what no run has used for `days` (default 30; 0 removes all). */
export function pruneCache(
  options: CacheOptions & { days?: number } = {},
): Promise<{ removed: number; bytes: number }> {
  const { days = 30 } = options;
  return withItems(options, async (items, cache) => {
    if (!(days >= 0)) throw usageError("The age must be a number of days.", "Give 0 or more.");
    const isOld = (time: number, age: number): boolean => days === 0 || time < Date.now() - age;
    const [kept, dropped] = [new Set<string | undefined>(), new Set<string | undefined>()];
    const result = { removed: 0, bytes: 0 };
    for (const item of items) {
      const goes = isOld(Date.parse(item.used), days * DAY) || !(await item.intact());
      (goes ? dropped : kept).add(item.entry?.body?.file);
      if (!goes) continue;
      await removeTree(item.place);
      result.removed += 1;
      if (!item.entry) result.bytes += item.size;
    }
    // A new file that no entry names may belong to a run that is under way.
    for (const file of [...filesIn(cache, "content"), ...filesIn(cache, "tmp")]) {
      const stats = fs.statSync(file, { throwIfNoEntry: false });
      if (!stats || kept.has(file) || !(dropped.has(file) || isOld(stats.mtimeMs, DAY))) continue;
      fs.rmSync(file, { force: true });
      result.bytes += stats.size;
    }
    return result;
  });
}

async function withItems<T>(
  options: CacheOptions,
  work: (items: Item[], cache: SharedCache) => Promise<T>,
): Promise<T> {
  const { signal } = options;
  try {
    const cache = new SharedCache(cachePath(options));
    if (options.cache !== undefined && !fs.existsSync(cache.directory))
      warn(options, noCache(options));
    const downloads = filesIn(cache, "urls").filter((file) => file.endsWith(".json"));
    const items = [
      ...downloads.map((file) => downloadItem(cache, file, signal)),
      ...filesIn(cache, "git").map((folder) => repositoryItem(folder, signal)),
      // One that is being unpacked belongs to a run that is under way.
      ...filesIn(cache, "machines")
        .filter(
          (folder) => !folder.includes(".partial-", folder.lastIndexOf("/")) || isStale(folder),
        )
        .map(machineItem),
    ];
    return await work(
      items.sort((a, b) => compareText(a.url, b.url)),
      cache,
    );
  } catch (error) {
    throw toReleaseError(error, signal);
  }
}

function isStale(folder: string): boolean {
  return (fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) < Date.now() - DAY;
}

function noCache(options: CacheOptions): string {
  return `There is no shared cache at ${cachePath(options)}.`;
}

/** Looking at a cache that is not there does not make one. */
function filesIn(cache: SharedCache, kind: Parameters<SharedCache["folder"]>[0]): string[] {
  if (!fs.existsSync(cache.directory)) return [];
  const folder = cache.folder(kind);
  return fs.readdirSync(folder).map((name) => path.join(folder, name));
}

function publicItem({ url, size, used }: Item): CachedItem {
  return { url, size, used };
}
