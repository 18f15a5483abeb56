import path from "node:path";
import { commitsOf } from "../bundle/visit-files.js";
import { type Manifest, packageKey } from "../cache/manifest.js";
import type { Task } from "../support/events.js";
import { remembered } from "../support/once.js";
import type { Unpacked } from "../install/unpack-release.js";
import { compareText, decodeLoosely } from "../support/text.js";
import { inParallel } from "./in-parallel.js";
import { addInstalled } from "./installed.js";
import {
  fileOf,
  type Inventory,
  type InventoryDownload,
  type InventoryFile,
  type InventoryPackage,
  type InventoryRepository,
} from "./inventory.js";
import { readLicensing } from "./licensing.js";
import { locator } from "./locate.js";
import { packageUrl } from "./package-url.js";
import { repositoryQualifier } from "./repository-url.js";

/** Lists what `release` ships, and reads each licence. None of its code runs. */
export async function readInventory(release: Unpacked, task: Task = {}): Promise<Inventory> {
  const { manifest } = release;
  const inventory = { ...groupDownloads(manifest), repositories: listRepositories(manifest) };
  addInstalled(inventory, manifest);
  const { packages, downloads, repositories } = inventory;
  packages.sort(
    (a, b) =>
      compareText(a.type, b.type) ||
      compareText(a.name, b.name) ||
      compareText(a.version, b.version),
  );
  const locate = locator(release, inventory, task);
  await inParallel([...packages, ...downloads, ...repositories], task, async (item) => {
    const licensing = await ("files" in item
      ? readLicensing(locate.package(item), task, { ...item, open: locate.open })
      : readLicensing([locate.file(item)], task));
    Object.assign(item, { license: undefined }, licensing);
  });
  return inventory;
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
      const id = entry.package;
      const { type, name, version } = id;
      const owner = remembered(packages, packageKey(entry.package), () => {
        const purl = packageUrl(id, repositoryQualifier(id, file.url, manifest));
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
  return { packages: [...packages.values()], downloads };
}

function listRepositories({ repositories }: Manifest): InventoryRepository[] {
  return repositories
    .filter(({ file }) => file !== undefined)
    .sort((a, b) => compareText(a.url, b.url))
    .map((entry) => {
      const { url } = entry;
      const commits = commitsOf(entry);
      const name = lastSegment(url).replace(/(?<=.)\.git$/, "");
      const version = commits.length === 1 ? commits[0] : undefined;
      const vcs_url = `git+${url}${version ? `@${version}` : ""}`;
      const purl = packageUrl({ type: "generic", name, version }, { vcs_url });
      return { name, purl, ...fileOf(entry), commits, copyright: [] };
    });
}

function lastSegment(url: string): string {
  const segment = path.posix.basename(url.replace(/^file:|[?#].*/gs, ""));
  return path.posix.basename(decodeLoosely(segment)).trim() || "download";
}
