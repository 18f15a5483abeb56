import fs from "node:fs";
import path from "node:path";
import type { Task } from "../support/events.js";
import { findCommand, isFile, isFolder } from "../support/paths.js";
import { runProcess } from "../support/processes.js";

/** The files of a copy: each one's path on this machine, by its place in the toolchain. */
export type Copy = Map<string, string>;

/** What every Linux that runs the installer has: the C library, and what Node needs of GCC's. */
const EVERYWHERE =
  /^(ld-|libc\.|lib(m|dl|rt|util|pthread|resolv|gcc_s|stdc\+\+)\.so|libnsl\.so\.1)/;

/**
 * The files under `source`, placed under `place`. Links are followed, since what they lead to may
 * not come along. `skip` is shown paths relative to `source`.
 */
export function filesUnder(source: string, place: string, skip?: RegExp): Copy {
  const files: Copy = new Map();
  const visit = (relative: string, above: readonly string[]): void => {
    const folder = fs.realpathSync(path.join(source, relative));
    if (above.includes(folder)) return;
    for (const entry of fs.readdirSync(folder).sort()) {
      const [name, file] = [path.join(relative, entry), path.join(folder, entry)];
      if (entry === "__pycache__" || skip?.test(name)) continue;
      if (isFolder(file)) visit(name, [...above, folder]);
      else if (isFile(file)) files.set(path.join(place, name), file);
    }
  };
  if (isFolder(source)) visit("", []);
  return files;
}

export function copyFiles(files: Copy, folder: string): void {
  for (const [place, source] of files) {
    const copy = path.join(folder, place);
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    fs.copyFileSync(source, copy, fs.constants.COPYFILE_FICLONE);
    fs.chmodSync(copy, fs.statSync(source).mode | 0o600);
  }
}

/** Makes each of `commands` in the toolchain's `bin` a link to a path relative to there. */
export function linkCommands(folder: string, commands: Record<string, string>): void {
  fs.mkdirSync(path.join(folder, "bin"), { recursive: true });
  for (const [name, target] of Object.entries(commands)) {
    const link = path.join(folder, "bin", name);
    fs.rmSync(link, { force: true });
    fs.symlinkSync(target, link);
  }
}

/**
 * The shared libraries that `programs` load and that another machine may lack: their files by their
 * names. Nothing where that cannot be told.
 */
export async function extraLibraries(
  programs: readonly string[],
  { signal }: Task,
): Promise<Map<string, string> | undefined> {
  if (!findCommand("ldd")) return undefined;
  const { stdout } = await runProcess("ldd", programs, { signal });
  const found = [...stdout.matchAll(/^\s*([^\s/]+) => (\/.*) \(0x/gm)]
    .map(([, name, file]) => [name!, file!] as const)
    .filter(([name]) => !EVERYWHERE.test(name));
  return new Map(found.sort());
}
