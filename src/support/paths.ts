import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "./errors.js";

/** The folder of a release that holds the download cache, the manifest and the engine. */
export const DISTRIBUTIONS = "release-distributions";
/** The folder of a built project that holds its installed state and its tools' home. */
export const STATE = ".source-release";

/** Whether `target` is `root` or lies under it, going by the names alone. */
export function isInside(root: string, target: string): boolean {
  if (target.startsWith(`${root || "."}/`) && !target.includes("/..")) return true;
  const relative = path.relative(root, target);
  return relative !== ".." && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative);
}

/** `file` with the links in its existing part resolved. */
export function realPath(file: string): string {
  try {
    return fs.realpathSync(file);
  } catch {
    const parent = path.dirname(file);
    return parent === file ? file : path.join(realPath(parent), path.basename(file));
  }
}

/** Whether `target` stays under `root`, even where links are followed. */
export function staysInside(root: string, target: string): boolean {
  return isInside(root, target) && isInside(realPath(root), realPath(target));
}

/** Whether this user may write to `folder`, or make it. */
export function isWritableFolder(folder: string): boolean {
  if (!fs.existsSync(folder)) return isWritableFolder(path.dirname(folder));
  try {
    fs.accessSync(folder, fs.constants.W_OK | fs.constants.X_OK);
    return fs.statSync(folder).isDirectory();
  } catch {
    return false;
  }
}

/** The text of `file`, or "" if it cannot be read. */
export function readIfPresent(file: string | undefined): string {
  try {
    return file ? fs.readFileSync(file, "utf8") : "";
  } catch {
    return "";
  }
}

/** Has `write` fill a temporary file beside `file`, then renames it, so `file` is never partial. */
export async function writeAtomically<T>(
  file: string,
  write: (temporary: string) => Promise<T>,
): Promise<T> {
  const temporary = path.join(path.dirname(file), `.${randomBytes(8).toString("hex")}.partial`);
  try {
    const result = await write(temporary);
    fs.renameSync(temporary, file);
    return result;
  } catch (error) {
    await fs.promises.rm(temporary, { force: true });
    throw error;
  }
}

/** Removes a file or a tree, even one whose folders are read-only. */
export async function removeTree(target: string): Promise<void> {
  try {
    await fs.promises.rm(target, { recursive: true, force: true });
  } catch {
    makeWritable(target);
    await fs.promises.rm(target, { recursive: true, force: true, maxRetries: 3 });
  }
}

function makeWritable(target: string): void {
  try {
    if (!fs.lstatSync(target).isDirectory()) return;
    fs.chmodSync(target, 0o700);
    for (const name of fs.readdirSync(target)) makeWritable(path.join(target, name));
  } catch {
    // The removal that follows reports whatever still stands in its way.
  }
}

/** The file that running `command` would start, by the search path `searchPath`. */
export function findCommand(command: string, searchPath = process.env.PATH): string | undefined {
  return (searchPath ?? "")
    .split(path.delimiter)
    .filter(Boolean)
    .map((folder) => path.resolve(folder, command))
    .find((file) => {
      try {
        fs.accessSync(file, fs.constants.X_OK);
        return fs.statSync(file).isFile();
      } catch {
        return false;
      }
    });
}

/** Whether `value` is one name, and no path. */
export function isFileName(value: unknown): boolean {
  return (
    typeof value === "string" && /^[^/\\\p{Cc}]+$/u.test(value) && value !== "." && value !== ".."
  );
}

export function isFile(target: fs.PathLike): boolean {
  return fs.existsSync(target) && fs.statSync(target).isFile();
}

export function isFolder(target: fs.PathLike): boolean {
  return fs.existsSync(target) && fs.statSync(target).isDirectory();
}

export function requireWritableOutput(output: string): void {
  if (isWritableFolder(output)) return;
  throw new ReleaseError(
    "OUTPUT_UNWRITABLE",
    `${output} is not a folder that this user may write to.`,
    "Choose another with --output.",
  );
}
