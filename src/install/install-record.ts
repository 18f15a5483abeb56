import fs from "node:fs";
import path from "node:path";
import { walk } from "../checkout/walk.js";
import { errorCode } from "../support/errors.js";
import { removeTree, staysInside } from "../support/paths.js";

/** In the application's folder: marks it as ours, and lists our files outside it. */
const RECORD = "source-release.json";

export function writeRecord(directory: string, release: string, files: readonly string[]): void {
  const record = path.join(directory, RECORD);
  fs.rmSync(record, { force: true });
  fs.writeFileSync(record, `${JSON.stringify({ format: 1, release, files }, null, 2)}\n`);
  fs.chmodSync(record, 0o644);
}

/** The files that the install in `directory` put outside it; `undefined` if there is no install. */
export function readRecord(directory: string): string[] | undefined {
  try {
    const text = fs.readFileSync(path.join(directory, RECORD), "utf8");
    const { files } = JSON.parse(text) as { files: string[] };
    return files.filter((name) => name.split("/").every((step) => !/^\.{0,2}$/.test(step)));
  } catch (error) {
    if (errorCode(error) === "EACCES") throw error;
    return undefined;
  }
}

/**
 * A prefix inside the project at `root` holds an earlier install, which a recipe or a glob may have
 * taken for source, with or without its record. `folder` is the application's, relative to a prefix.
 */
export async function removeCopiedInstalls(
  root: string,
  staging: string,
  folder: string,
): Promise<void> {
  const copies = [...walk(staging)].filter(
    (entry) => entry.stats.isDirectory() && path.basename(entry.path) === path.basename(folder),
  );
  for (const { path: copy } of copies) {
    const files = readRecord(path.join(staging, copy)) ?? readRecord(path.join(root, copy));
    if (!files) continue;
    // Where `lib` is a link, the copy's place does not tell where the prefix is.
    const prefix = `/${copy}`.endsWith(`/${folder}`) ? copy.slice(0, -folder.length) : undefined;
    const others = prefix === undefined ? [] : files.map((name) => prefix + name);
    for (const name of [copy, ...others]) await removeStaged(staging, name);
  }
}

/** Removes `name` with the folders that it leaves empty, and nothing that a link leads out to. */
async function removeStaged(staging: string, name: string): Promise<void> {
  let file = path.join(staging, name);
  if (!staysInside(staging, path.dirname(file))) return;
  do {
    await removeTree(file);
    file = path.dirname(file);
  } while (file !== staging && fs.existsSync(file) && fs.readdirSync(file).length === 0);
}
