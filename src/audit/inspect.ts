import { type Manifest, shippedFiles } from "../cache/manifest.js";
import type { TreeEntry } from "../checkout/walk.js";
import type { Task } from "../support/events.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import {
  allFiles,
  type InventoryDownload,
  type InventoryFile,
  type InventoryPackage,
  type InventoryRepository,
} from "./inventory.js";
import { type AuditOptions, type OpenRelease, withRelease } from "./open-release.js";
import { isOurs } from "./own-files.js";
import { listPrebuilt, type PrebuiltDownload } from "./prebuilt.js";

type Described = "name" | "project" | "generator" | "epoch" | "source" | "config" | "toolchain";
type Brief<T> = Omit<T, "licenseText">;

/** What a release holds, as far as its manifest and its licences say. */
export interface Contents extends Pick<Manifest, Described | "parts" | "tested" | "machines"> {
  /** The archive's absolute path. */
  archive: string;
  sha256: string;
  size: number;
  packages: Array<Brief<InventoryPackage>>;
  /** The files that belong to no package, index pages aside. */
  downloads: Array<Brief<InventoryDownload>>;
  repositories: Array<Brief<InventoryRepository>>;
  /** The files of those three lists that no lock file or checksum vouches for. */
  unvouched: InventoryFile[];
  /** Files in `release-distributions` that source-release did not put there. */
  unlisted: string[];
  /** What the unpacked release consists of. Each file is counted once. */
  space: Record<"source" | "downloads" | "indexes" | "installer", { files: number; size: number }>;
}

export interface Inspection extends Contents {
  /** The downloads that hold machine code, WebAssembly or Java classes. */
  prebuilt: PrebuiltDownload[];
}

const OWN_FILES =
  /^[^/]+\/(manifest\.json|SHA256SUMS|engine\.bundle|engine-licenses\.txt|git-history|source-files|\.npmignore)$/;

/** Checks a release's files and says what it holds. None of its code runs. */
export function inspectRelease(options: AuditOptions): Promise<Inspection> {
  return withRelease(options, (release) => inspectOpen(release, options));
}

export async function inspectOpen(release: OpenRelease, task: Task): Promise<Inspection> {
  return { ...describeContents(release), prebuilt: await listPrebuilt(release, task) };
}

export function describeContents(release: OpenRelease): Contents {
  const { archive, sha256, size, manifest, tree } = release;
  const { name, project, generator, epoch, source, config, toolchain, parts, tested } = manifest;
  const files = allFiles(release);
  const listed = new Set(files.map(({ file }) => file));
  const shipped = shippedFiles(manifest);
  const inFolder = ({ path }: TreeEntry): boolean => path.startsWith(`${DISTRIBUTIONS}/`);
  const isOwn = (entry: TreeEntry): boolean =>
    inFolder(entry) ? OWN_FILES.test(entry.path) : isOurs(entry.path, manifest);
  const others = tree.filter((entry) => !isOwn(entry));
  return {
    ...{ archive, sha256, size, name, project, generator, epoch },
    ...{ source, config, toolchain, parts, tested },
    machines: manifest.machines,
    packages: release.packages.map(brief),
    downloads: release.downloads.map(brief),
    repositories: release.repositories.map(brief),
    unvouched: files.filter(({ vouchedBy }) => !vouchedBy),
    unlisted: others.filter(inFolder).map(({ path }) => path),
    space: {
      source: total(others.map(({ stats }) => stats)),
      downloads: total(shipped.filter(({ file }) => listed.has(file))),
      indexes: total(shipped.filter(({ file }) => !listed.has(file))),
      installer: total(tree.filter(isOwn).map(({ stats }) => stats)),
    },
  };
}

function brief<T extends { licenseText?: string }>(item: T): Brief<T> {
  const copy = { ...item };
  delete copy.licenseText;
  return copy;
}

function total(files: Array<{ size: number }>): { files: number; size: number } {
  return { files: files.length, size: files.reduce((sum, { size }) => sum + size, 0) };
}
