import type { Dependency } from "../cache/dependency.js";
import type { PackageId, ShippedFile } from "../cache/manifest.js";
import type { Licensing } from "./licensing.js";

/** Why a package is there. The first releases do not say. */
export type Usage = Partial<Pick<Dependency, "need" | "neededBy" | "origin" | "ranScript">>;

/** The third-party code that a release ships. Every list is sorted. */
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

export interface InventoryPackage extends PackageId, Licensing, Usage {
  purl: string;
  /** Of all its files. */
  size: number;
  /** None for a package that lies in the source or in another package. */
  files: InventoryFile[];
}

export interface InventoryDownload extends InventoryFile, Licensing, Pick<Usage, "need"> {
  name: string;
  purl: string;
}

export interface InventoryRepository extends InventoryDownload {
  /** What the build fetched. The file is a Git pack of these. */
  commits: string[];
}

/** Every file of an inventory, once. */
export function allFiles({ packages, downloads, repositories }: Inventory): InventoryFile[] {
  const files = [...packages.flatMap(({ files }) => files), ...repositories, ...downloads];
  return [...new Map(files.map((it) => [`${it.sha256} ${it.url}`, fileOf(it)])).values()];
}

export function fileOf(
  entry: Pick<InventoryFile, "url" | "parts"> & Partial<InventoryFile>,
): InventoryFile {
  const { url, file = "", sha256 = "", size = 0, parts, vouchedBy } = entry;
  return { url, file, sha256, size, parts, vouchedBy };
}
