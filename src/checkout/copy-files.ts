import path from "node:path";
import { type Task, warn } from "../support/events.js";
import { onDisk } from "../unpack/names.js";
import { copyEntry, makeFolder } from "./copy-tree.js";
import { listFolder, pacer, type TreeEntry } from "./walk.js";

const VERSION_CONTROL = new Set([".git", ".svn", ".hg", ".bzr", ".jj", "_darcs"]);

/**
 * Copies what `keep` accepts, never a version-control folder, and returns the files and links that
 * it copied. An empty folder is copied, but not one that is empty only for what was left out.
 */
export async function copyFiles(
  from: string,
  to: string,
  task: Task,
  keep: (entry: TreeEntry) => boolean | Promise<boolean> = () => true,
): Promise<string[]> {
  const pace = pacer(task.signal);
  const copied: string[] = [];
  const made = new Set<string>();

  function make(folder: string): void {
    if (made.has(folder)) return;
    if (folder) make(folder.slice(0, Math.max(folder.lastIndexOf("/"), 0)));
    makeFolder(onDisk(to, folder));
    made.add(folder);
  }

  async function copyFolder(folder: string): Promise<void> {
    const entries = listFolder(from, folder);
    if (entries.length === 0) make(folder);
    for (const entry of entries) {
      await pace();
      if (VERSION_CONTROL.has(path.basename(entry.path)) || !(await keep(entry))) continue;
      if (entry.stats.isDirectory()) {
        await copyFolder(entry.path);
      } else if (entry.stats.isFile() || entry.stats.isSymbolicLink()) {
        make(folder);
        await copyEntry(from, to, entry);
        copied.push(entry.path);
      } else {
        warn(task, `${entry.path} is a socket, a pipe or a device, and is left out.`);
      }
    }
  }

  make("");
  await copyFolder("");
  return copied;
}
