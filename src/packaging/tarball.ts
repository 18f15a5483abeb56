import fs from "node:fs";
import path from "node:path";
import { writeArchive } from "../bundle/archive.js";
import type { Unpacked } from "../install/unpack-release.js";
import { detectFormat } from "../unpack/compression.js";

export interface Tarball {
  file: string;
  /** Its top folder. */
  folder: string;
}

/** What both dpkg-source and rpm unpack. */
const EXTENSIONS: Partial<Record<string, string>> = { gzip: "tar.gz", xz: "tar.xz" };

/**
 * Writes the release as `stem` and an extension. It is the same bytes where the package tools can
 * take them, so that its checksum and signature still hold, and otherwise a reproducible tar.gz.
 */
export async function writeTarball(
  archive: string,
  { root, manifest }: Unpacked,
  stem: string,
  signal?: AbortSignal,
): Promise<Tarball> {
  const extension = EXTENSIONS[await detectFormat(archive)];
  const top = path.basename(root);
  const folder = /^\w[\w.+~-]*$/.test(top) ? top : "release";
  if (extension && folder === top) {
    const file = `${stem}.${extension}`;
    await fs.promises.copyFile(archive, file, fs.constants.COPYFILE_FICLONE);
    fs.chmodSync(file, 0o644);
    return { file, folder };
  }
  const file = `${stem}.tar.gz`;
  const content = { name: folder, tree: root, additions: [], mtime: manifest.epoch };
  await writeArchive({ ...content, file, format: "tgz", signal });
  return { file, folder };
}
