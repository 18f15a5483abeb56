import fs from "node:fs";
import { digestFile } from "../cache/digest.js";
import { type Manifest, shippedFiles } from "../cache/manifest.js";
import { pacer, type TreeEntry, walk } from "../checkout/walk.js";
import type { Task } from "../support/events.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { findArchive, type Unpacked, unpackRelease } from "../install/unpack-release.js";
import { withTemporary } from "../support/temporary.js";
import { checkChecksumFile } from "../bundle/side-files/checksum-file.js";
import type { Inventory } from "./inventory.js";
import { readInventory } from "./read-inventory.js";

export interface AuditOptions extends Task {
  archive: string;
}

/** A release that has been unpacked, checked and read. */
export interface OpenRelease extends Unpacked, Inventory {
  archive: string;
  sha256: string;
  size: number;
  /** The files and links that are no download: the source, the installer and the engine. */
  tree: TreeEntry[];
}

/** Lends `work` the release in `archive`. None of its code runs. */
export function withRelease<T>(
  options: AuditOptions,
  work: (release: OpenRelease) => T | Promise<T>,
): Promise<T> {
  return withTemporary(options, async (temporary) => {
    const archive = findArchive(options.archive);
    options.onEvent?.({ type: "stage", stage: "check" });
    const unpacked = await unpackRelease(archive, { signal: options.signal, temporary });
    await checkChecksumFile(archive);
    const [inventory, sha256, tree] = await Promise.all([
      readInventory(unpacked, options),
      digestFile(archive),
      listTree(unpacked.root, unpacked.manifest, options),
    ]);
    const { size } = fs.statSync(archive);
    return work({ ...unpacked, ...inventory, archive, sha256, size, tree });
  });
}

async function listTree(root: string, manifest: Manifest, { signal }: Task): Promise<TreeEntry[]> {
  const shipped = new Set(shippedFiles(manifest).map(({ file }) => `${DISTRIBUTIONS}/${file}`));
  const pace = pacer(signal);
  const tree: TreeEntry[] = [];
  for (const entry of walk(root)) {
    await pace();
    if (!entry.stats.isDirectory() && !shipped.has(entry.path)) tree.push(entry);
  }
  return tree;
}
