import fs from "node:fs";
import { makeFolder } from "../checkout/copy-tree.js";
import { plainMode } from "../checkout/walk.js";
import { decodeName, onDisk } from "../unpack/names.js";

/** Copies a file, a link or a tree over whatever is at `copy`. Files keep their times. */
export function layOver(source: string, copy: string, skip?: (source: string) => boolean): void {
  if (skip?.(source)) return;
  const [from, to] = [onDisk(source), onDisk(copy)];
  const stats = fs.lstatSync(from);
  const merges = stats.isDirectory() && fs.lstatSync(to, { throwIfNoEntry: false })?.isDirectory();
  if (!merges) fs.rmSync(to, { recursive: true, force: true });
  if (stats.isDirectory()) {
    makeFolder(to);
    for (const name of fs.readdirSync(from, "buffer").map(decodeName))
      layOver(`${source}/${name}`, `${copy}/${name}`, skip);
  } else if (stats.isSymbolicLink()) {
    fs.symlinkSync(fs.readlinkSync(from, "buffer"), to);
  } else if (stats.isFile()) {
    fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
    fs.chmodSync(to, plainMode(stats));
    fs.utimesSync(to, stats.atime, stats.mtime);
  }
}
