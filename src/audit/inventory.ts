import path from "node:path";
import { type Manifest, type PackageId, packageKey, type ShippedFile } from "../cache/manifest.js";
import type { Task } from "../support/events.js";
import { remembered } from "../support/once.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import type { Unpacked } from "../install/unpack-release.js";
import { compareText, decodeLoosely } from "../support/text.js";
import { type Licensing, licensingReader } from "./licensing.js";
import { packageUrl } from "./package-url.js";

/** What a release ships beside its source. Every list is sorted. */
export interface Inventory {
  packages: InventoryPackage[];
  /** The files that belong to no package, index pages aside. */
  downloads: InventoryDownload[];
  repositories: InventoryRepository[];
}

export interface InventoryFile extends ShippedFile {
  url: string;
  /** The parts that asked for it. */
  parts: string[];
  /** The lock file that fixes it, or `checksum`. */
  vouchedBy?: string;
}

export interface InventoryPackage extends PackageId, Licensing {
  purl: string;
  /** Of all its files. */
  size: number;
  files: InventoryFile[];
}

export interface InventoryDownload extends InventoryFile, Licensing {
  name: string;
  purl: string;
}

export interface InventoryRepository extends InventoryDownload {
  /** What the build fetched. The file is a Git pack of these. */
  commits: string[];
}

const PARALLEL_READS = 4;

/** Lists what `release` ships, and reads each licence. None of its code runs. */
export async function readInventory(release: Unpacked, task: Task = {}): Promise<Inventory> {
  const { manifest } = release;
  const { packages, downloads } = groupDownloads(manifest);
  const read = licensingReader(path.join(release.root, DISTRIBUTIONS), manifest, task);
  const repositories = listRepositories(manifest);
  const queue = [...packages, ...downloads, ...repositories].values();
  const work = async (): Promise<void> => {
    for (const item of queue) {
      task.signal?.throwIfAborted();
      Object.assign(item, await ("files" in item ? read(item.files, item) : read([item])));
    }
  };
  await Promise.all(Array.from({ length: PARALLEL_READS }, work));
  return { packages, downloads, repositories };
}

/** Every file of an inventory. */
export function allFiles({ packages, downloads, repositories }: Inventory): InventoryFile[] {
  return [...packages.flatMap(({ files }) => files), ...repositories, ...downloads].map(fileOf);
}

function groupDownloads(manifest: Manifest): Pick<Inventory, "packages" | "downloads"> {
  const packages = new Map<string, InventoryPackage>();
  const downloads: InventoryDownload[] = [];
  const seen = new Map<string, InventoryFile>();
  for (const entry of manifest.downloads.toSorted((a, b) => compareText(a.url, b.url))) {
    if (entry.file === undefined || entry.index) continue;
    const file = fileOf(entry);
    // One URL may have been asked for with several `Accept` headers.
    const key = `${file.sha256} ${file.url}`;
    const earlier = seen.get(key);
    if (earlier) {
      earlier.parts = [...new Set([...earlier.parts, ...file.parts])].sort();
    } else if (entry.package) {
      const { type, name, version } = entry.package;
      const owner = remembered(packages, packageKey(entry.package), () => {
        const purl = packageUrl({ type, name, version });
        return { type, name, version, purl, size: 0, files: [], copyright: [] };
      });
      if (!owner.files.some(({ sha256 }) => sha256 === file.sha256)) owner.size += file.size;
      owner.files.push(file);
      seen.set(key, file);
    } else {
      const name = lastSegment(file.url);
      const qualifiers = {
        checksum: `sha256:${file.sha256}`,
        ...(!file.url.startsWith("file:") && { download_url: file.url }),
      };
      const purl = packageUrl({ type: "generic", name }, qualifiers);
      downloads.push({ name, purl, ...file, copyright: [] });
      seen.set(key, downloads.at(-1)!);
    }
  }
  const order = (a: PackageId, b: PackageId): number =>
    compareText(a.type, b.type) || compareText(a.name, b.name) || compareText(a.version, b.version);
  return { packages: [...packages.values()].sort(order), downloads };
}

function listRepositories({ repositories }: Manifest): InventoryRepository[] {
  return repositories
    .filter(({ file }) => file !== undefined)
    .sort((a, b) => compareText(a.url, b.url))
    .map((entry) => {
      const { url, refs } = entry;
      const named = Object.entries(refs).map(([ref, object]) => refs[`${ref}^{}`] ?? object);
      const commits = [...new Set([...named, ...(entry.shallow ?? [])])].sort();
      const name = lastSegment(url).replace(/(?<=.)\.git$/, "");
      const version = commits.length === 1 ? commits[0] : undefined;
      const vcs_url = `git+${url}${version ? `@${version}` : ""}`;
      const purl = packageUrl({ type: "generic", name, version }, { vcs_url });
      return { name, purl, ...fileOf(entry), commits, copyright: [] };
    });
}

function fileOf(
  entry: Pick<InventoryFile, "url" | "parts"> & Partial<InventoryFile>,
): InventoryFile {
  const { url, file = "", sha256 = "", size = 0, parts, vouchedBy } = entry;
  return { url, file, sha256, size, parts, vouchedBy };
}

function lastSegment(url: string): string {
  const segment = path.posix.basename(url.replace(/^file:|[?#].*/gs, ""));
  return path.posix.basename(decodeLoosely(segment)).trim() || "download";
}
