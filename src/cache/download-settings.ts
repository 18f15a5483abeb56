import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseBoolean } from "../config/values.js";
import { ReleaseError, usageError } from "../support/errors.js";
import { isInside } from "../support/paths.js";
import { type Checksum, parseChecksum } from "./checksum.js";

export interface DownloadOptions {
  /** `algorithm:hex`, bare hexadecimal or SRI. Checked on fresh, local and cached files alike. */
  checksum?: string;
  /** Where to put the file. */
  path?: string;
  /** The cache's folder, which must exist, or `false` for no cache. */
  cache?: string | false;
  /** A subfolder of the cache, made when it is needed. */
  namespace?: string;
  /** `false` names a cached file by its basename, which two URLs may share. Default: `true`. */
  hashName?: boolean;
  /** Allows only local and cached files. */
  offline?: boolean;
  /** Tries the network first, and uses the cache if that fails. */
  fallback?: boolean;
  signal?: AbortSignal;
}

export interface DownloadDefaults extends DownloadOptions {
  /** The base of relative paths. Default: the current folder. */
  directory?: string;
  /** A section whose `download-cache`, `offline` and `install-from-cache` are the last resort. */
  options?: Readonly<Record<string, string>>;
  /** Turns a local path, as it was written, into the file to read. */
  locate?(file: string): Promise<string>;
  temporaryDirectory?: string;
}

export interface Settings extends Pick<DownloadDefaults, "locate" | "signal"> {
  directory: string;
  temporaryDirectory: string;
  checksum: Checksum | undefined;
  path: string | undefined;
  /** The namespace's folder. */
  cache: string | undefined;
  hashName: boolean;
  offline: boolean;
  fallback: boolean;
}

const NAMES =
  `checksum path cache namespace hashName offline fallback signal directory options locate
  temporaryDirectory onEvent`.split(/\s+/);

/** A call's options laid over the defaults, checked, with every path absolute. */
export function resolveSettings(defaults: DownloadDefaults, call: DownloadOptions): Settings {
  const given = Object.entries(call).filter(([, value]) => value !== undefined);
  const all: DownloadDefaults = { ...defaults, ...Object.fromEntries(given) };
  // To pass over `sha256` in silence would be to skip the check that it asks for.
  const unknown = Object.keys(all).find((name) => !NAMES.includes(name));
  if (unknown)
    throw usageError(
      `A download has no option "${unknown}".`,
      'A digest goes in `checksum`, as in "sha256:HEX".',
    );
  const directory = path.resolve(all.directory ?? ".");
  const cache = all.cache ?? all.options?.["download-cache"];
  return {
    directory,
    temporaryDirectory: path.resolve(directory, all.temporaryDirectory ?? os.tmpdir()),
    checksum: all.checksum === undefined ? undefined : parseChecksum(all.checksum),
    path: all.path ? path.resolve(directory, all.path) : undefined,
    cache: cache ? cacheFolder(path.resolve(directory, cache), all.namespace) : undefined,
    hashName: all.hashName ?? true,
    offline: all.offline ?? (isOn(all, "offline") || isOn(all, "install-from-cache")),
    fallback: all.fallback ?? false,
    locate: all.locate,
    signal: all.signal,
  };
}

function cacheFolder(cache: string, namespace = ""): string {
  if (!fs.existsSync(cache) || !fs.statSync(cache).isDirectory()) {
    const problem = `The download cache ${cache} does not exist, or is not a folder.`;
    throw new ReleaseError("DOWNLOAD_CACHE", problem, "Make the folder, or name another.");
  }
  const folder = path.resolve(cache, namespace);
  if (isInside(cache, folder)) return folder;
  const problem = `The namespace "${namespace}" leads out of the download cache.`;
  throw new ReleaseError("DOWNLOAD_CACHE", problem, "Give the name of a subfolder.");
}

function isOn({ options }: DownloadDefaults, option: string): boolean {
  const value = parseBoolean(options?.[option] || "false");
  if (value !== undefined) return value;
  const problem = `The option ${option} is "${options?.[option]}", which is neither true nor false.`;
  throw new ReleaseError("CONFIG_VALUE", problem, "Write true or false.");
}
