import fs from "node:fs";
import { onDisk } from "../unpack/names.js";
import { pacer, plainMode, type TreeEntry, walk } from "./walk.js";

/** Copies a pristine tree as unpacking its release would give it. `mtime` is in seconds. */
export async function copyTree(
  from: string,
  to: string,
  { mtime, signal }: { mtime: number; signal?: AbortSignal },
): Promise<void> {
  const pace = pacer(signal);
  const time = new Date(mtime * 1000);
  const folders = [""];
  makeFolder(to);
  for (const entry of walk(from)) {
    await pace();
    await copyEntry(from, to, entry);
    if (entry.stats.isDirectory()) folders.push(entry.path);
    else fs.lutimesSync(onDisk(to, entry.path), time, time);
  }
  for (const folder of folders) fs.utimesSync(onDisk(to, folder), time, time);
}

const LARGE_FILE = 8 << 20;

/** Copies a file or a link, or makes a folder. Never a hard link: a build may write to its copy. */
export async function copyEntry(
  from: string,
  to: string,
  { path, stats }: TreeEntry,
): Promise<void> {
  const [source, target] = [onDisk(from, path), onDisk(to, path)];
  if (stats.isDirectory()) return makeFolder(target);
  if (stats.isSymbolicLink()) return fs.symlinkSync(fs.readlinkSync(source, "buffer"), target);
  const flags = fs.constants.COPYFILE_FICLONE | fs.constants.COPYFILE_EXCL;
  if (stats.size < LARGE_FILE) fs.copyFileSync(source, target, flags);
  else await fs.promises.copyFile(source, target, flags);
  fs.chmodSync(target, plainMode(stats));
}

export function makeFolder(folder: fs.PathLike): void {
  fs.mkdirSync(folder, { recursive: true });
  fs.chmodSync(folder, 0o755);
}
