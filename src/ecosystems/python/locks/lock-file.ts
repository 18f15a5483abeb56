import { ReleaseError } from "../../../support/errors.js";
import { normalizeName } from "../index/names.js";
import type { Environment } from "../standards/marker.js";
import type { Requirement } from "../standards/requirement.js";

/** A lock file of Poetry, PDM or Pipenv, or a `pylock.toml`, in one form. */
export interface LockFile {
  /** Its name, and that of the file from which it was made. */
  name: string;
  manifest: string;
  /** A sentence on how to make it again. */
  renew: string;
  /** Whether its digest of the manifest is right; absent where it holds none that can be checked. */
  fresh?: boolean;
  /** The dependency groups that it covers, beside the application's own. Normalised. */
  groups: string[];
  /** Likewise the extras; absent if it covers all that the project has. */
  extras?: string[];
  /** Whether it was resolved for this interpreter. */
  covers: (environment: Environment) => boolean;
  /** What the manifest asks for by name. */
  asked(choice: Choice): Requirement[];
  select(choice: Choice, environment: Environment): Locked[];
}

/** What to take beside the application's own requirements. Normalised. */
export interface Choice {
  groups: string[];
  extras: string[];
}

export interface Locked {
  name: string;
  version?: string;
  /** The digests of its files, each as `ALGORITHM:HEX`. */
  hashes: string[];
  from: Source;
}

/** A `place` is a URL, or a path from the lock file's folder. */
export type Source =
  /** Without `only`, these are asked beside the user's own index. */
  | { kind: "index"; urls: string[]; links?: string[]; only?: boolean }
  | { kind: "files"; places: string[] }
  | { kind: "archive"; place: string; subdirectory?: string }
  | { kind: "folder"; place: string; editable?: boolean }
  | { kind: "git"; url: string; commit: string; subdirectory?: string };

/** The index at `url` alone or, with none, the user's own. */
export function indexAt(url: string | undefined): Source {
  return url ? { kind: "index", urls: [url], only: true } : { kind: "index", urls: [] };
}

export function invalidLock(file: string, problem: string): ReleaseError {
  const remedy = "Make the file again with the tool that wrote it, and commit it.";
  return new ReleaseError("LOCK_INVALID", `${file} ${problem}.`, remedy);
}

/** Checks what becomes a line of a requirements file. */
export function checked(file: string, { name, version, hashes, from }: Locked): Locked {
  if (!/^[a-z\d][\w.-]*$/i.test(name))
    throw invalidLock(file, "lists a package with no valid name");
  const byName = from.kind === "index" || from.kind === "files";
  if (byName && !/^[\w.!+-]+$/.test(version ?? ""))
    throw invalidLock(file, `gives no valid version of ${name}`);
  if (from.kind === "git" && !/^[\da-f]{7,64}$/.test(from.commit))
    throw invalidLock(file, `gives no commit of ${name}`);
  if (hashes.some((hash) => !/^\w+:[\da-f]+$/i.test(hash)))
    throw invalidLock(file, `holds a digest of ${name} that is not valid`);
  return { name: normalizeName(name), version, hashes, from };
}

/** The value of `key` in `table`, however the key is spelled there. */
export function named(table: unknown, key: string): unknown {
  return Object.entries(table ?? {}).find(([name]) => normalizeName(name) === key)?.[1];
}

export function keysOf(table: unknown): string[] {
  return Object.keys(table ?? {}).map(normalizeName);
}
