import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../errors.js";
import { isInside } from "../paths.js";
import { listed } from "../text.js";

/**
 * Gives everything under `stage` a mode that lets all read and only the owner write, and makes the
 * links among its files relative. Returns its files and links.
 */
export function settleTree(stage: string, prefix: string): string[] {
  const files: string[] = [];
  const strays: string[] = [];
  const visit = (name: string): void => {
    const file = path.join(stage, name);
    const stats = fs.lstatSync(file);
    if (!stats.isSymbolicLink()) {
      const mode = stats.isDirectory() || stats.mode & 0o100 ? 0o755 : 0o644;
      if ((stats.mode & 0o7777) !== mode) fs.chmodSync(file, mode);
    } else {
      const link = fs.readlinkSync(file);
      const leadsTo = path.resolve(path.dirname(file), link);
      const final = path.resolve(prefix, path.dirname(name), link);
      if (path.isAbsolute(link) && isInside(stage, leadsTo)) {
        fs.rmSync(file);
        fs.symlinkSync(path.relative(path.dirname(file), leadsTo) || ".", file);
      } else if (!path.isAbsolute(link) && !isInside(stage, leadsTo) && !fs.existsSync(final)) {
        strays.push(`${name} -> ${link}`);
      }
    }
    if (stats.isDirectory()) {
      for (const child of fs.readdirSync(file).sort()) visit(path.join(name, child));
    } else if (stats.isFile() || stats.isSymbolicLink()) files.push(name);
    else fs.rmSync(file);
  };
  visit("");
  if (strays.length === 0) return files;
  throw new ReleaseError(
    "BUILD_PATH_PLACED",
    `These links lead out of the installed files, to nothing:${listed(strays)}`,
    "Leave them out with package:exclude, or have the build copy what they lead to.",
  );
}
