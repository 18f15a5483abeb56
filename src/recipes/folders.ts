import fs from "node:fs";
import path from "node:path";
import { isFolder, removeTree, STATE } from "../support/paths.js";
import type { Part } from "./recipe.js";

/** Makes the folder that is to hold `target` if `create` is true, and otherwise requires it. */
export function ensureParent(part: Part, target: string, create: boolean): void {
  const parent = path.dirname(target);
  let existing = parent;
  while (!fs.existsSync(existing)) existing = path.dirname(existing);
  if (!isFolder(existing)) {
    const problem = `leads through ${path.relative(part.root, existing)}, which is not a folder`;
    throw part.invalid("path", problem, "Choose another path, or remove that file.");
  }
  if (existing === parent) return;
  if (!create) {
    const problem = `is in the folder ${path.relative(part.root, parent)}, which does not exist`;
    throw part.invalid("path", problem, "Set createpath = true to make it.");
  }
  fs.mkdirSync(parent, { recursive: true });
}

export function refuseFolder(part: Part, file: string): void {
  if (!isFolder(file)) return;
  const problem = `names the folder ${path.relative(part.root, file) || "."}`;
  throw part.invalid("path", problem, "Give the path of a file.");
}

export function hasEntries(folder: string): boolean {
  return isFolder(folder) && fs.readdirSync(folder).length > 0;
}

/** Makes `file` a relative link to `target`, in place of any file that is there. */
export function link(file: string, target: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.rmSync(file, { force: true });
  fs.symlinkSync(path.relative(path.dirname(file), target), file);
}

/**
 * Lends `use` an empty folder on the project's file system. Its name is fixed, so a run clears
 * what a killed one left, and paths that a compiler records do not vary.
 */
export async function withScratch(
  part: Part,
  use: (folder: string) => Promise<void>,
): Promise<void> {
  const folder = path.join(part.root, STATE, "scratch", part.name);
  await removeTree(folder);
  await fs.promises.mkdir(folder, { recursive: true });
  try {
    await use(folder);
  } finally {
    await removeTree(folder);
  }
}
