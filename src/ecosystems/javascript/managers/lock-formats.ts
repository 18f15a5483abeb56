import { type LockEntry, splitSpec } from "./lock.js";

export interface NpmLock {
  name?: string;
  version?: string;
  resolved?: string;
  integrity?: string;
  dependencies?: Record<string, NpmLock | string>;
  packages?: Record<string, NpmLock>;
}

export function npmEntries(lock: NpmLock): LockEntry[] {
  const entries = lock.packages ? Object.entries(lock.packages) : nested(lock);
  return entries.flatMap(
    ([place, { name, version, resolved = version, integrity }]): LockEntry[] => {
      if (place.startsWith("../")) return [{ source: place }];
      if (!place.includes("node_modules/") || !version) return [];
      return [
        {
          name: name ?? place.split("node_modules/").pop(),
          version,
          source: resolved,
          hashed: Boolean(integrity),
        },
      ];
    },
  );
}

/** The first lock format has no `packages`, only a tree. */
function nested({ dependencies = {} }: NpmLock): Array<[string, NpmLock]> {
  return Object.entries(dependencies).flatMap(([name, entry]): Array<[string, NpmLock]> =>
    typeof entry === "object" ? [[`node_modules/${name}`, entry], ...nested(entry)] : [],
  );
}

export interface PnpmLock {
  packages?: Record<string, { resolution?: Record<string, string | undefined> } | null>;
}

export function pnpmEntries({ packages }: PnpmLock): LockEntry[] {
  return Object.entries(packages ?? {}).map(([key, entry]) => {
    const { repo, commit, tarball, directory, integrity } = entry?.resolution ?? {};
    if (repo) return { source: `${repo.replace(/^(?=https?:)/, "git+")}#${commit}` };
    if (directory) return { source: `file:${directory}` };
    // Format 9 has `name@version`, 6 `/name@version(peers)` and 5 `/name/version_peers`.
    const [, name, version] = /^\/?((?:@[^/]+\/)?[^/@]+)[@/]([^(_]+)/.exec(key) ?? [];
    return { name, version, source: tarball, hashed: Boolean(integrity) };
  });
}

/** Yarn 1's format, which Bun also prints for its binary lock file. */
export function yarnEntries(text: string): LockEntry[] {
  return text.split(/^(?=[^\s#])/m).flatMap((block) => {
    const field = (key: string): string | undefined =>
      new RegExp(`^  ${key} "?([^"\\n]+)`, "m").exec(block)?.[1];
    const source = field("resolved");
    if (!source) return [];
    const [name, range] = splitSpec(/^"?([^",\n]*)/.exec(block)![1]!);
    const real = range.startsWith("npm:") ? splitSpec(range.slice("npm:".length))[0] : name;
    return [
      {
        name: real,
        version: field("version"),
        source,
        hashed: Boolean(field("integrity")) || source.includes("#"),
      },
    ];
  });
}

export function berryEntries(text: string): LockEntry[] {
  return text.split(/^(?=\S)/m).flatMap((block): LockEntry[] => {
    const [name, reference] = splitSpec(/^ {2}resolution: "(.+)"/m.exec(block)?.[1] ?? "");
    const version = /^npm:([^:]+)/.exec(reference)?.[1];
    if (version) return [{ name, version }];
    // A path here is relative to the workspace that names it, and is checked there.
    if (!/^(https?|ssh|git)\b/.test(reference)) return [];
    const source = reference
      .replace(/^(?=https?:.*[#&]commit=)/, "git+")
      .replace(/#(.*&)?commit=(\w+).*/, "#$2");
    return [{ source, hashed: /^ {2}checksum: /m.test(block) }];
  });
}

export function bunEntries(text: string): LockEntry[] {
  return [...text.matchAll(/^\s*"[^"\n]+": \["([^"\n]+)"(.*)\],?$/gm)].flatMap(([, spec, rest]) => {
    const [name, version] = splitSpec(spec!);
    const source = version.includes("://") ? version : undefined;
    return version ? [{ name, version, source, hashed: /"sha\d+-/.test(rest!) }] : [];
  });
}
