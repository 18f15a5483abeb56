import fs from "node:fs";
import path from "node:path";
import { plainMode, walk } from "../checkout/walk.js";
import { ReleaseError } from "../support/errors.js";
import { isInside } from "../support/paths.js";
import { listed } from "../support/text.js";
import { decodeName, onDisk } from "../unpack/names.js";

/**
 * Gives everything under `stage` a mode that lets all read and only the owner write, and makes the
 * links among its files relative. Returns its files and links.
 */
export function settleTree(stage: string, prefix: string): string[] {
  const files: string[] = [];
  const strays: string[] = [];
  for (const { path: name, stats } of walk(stage)) {
    const file = onDisk(stage, name);
    if (stats.isSymbolicLink()) {
      const link = decodeName(fs.readlinkSync(file, "buffer"));
      const from = path.join(stage, path.dirname(name));
      const inside = isInside(stage, path.resolve(from, link));
      if (path.isAbsolute(link) && inside) {
        fs.unlinkSync(file);
        fs.symlinkSync(onDisk(path.relative(from, link) || "."), file);
      } else if (!path.isAbsolute(link) && !inside) {
        if (!fs.existsSync(path.resolve(prefix, path.dirname(name), link)))
          strays.push(`${name} -> ${link}`);
      }
    } else if ((stats.mode & 0o7777) !== plainMode(stats)) fs.chmodSync(file, plainMode(stats));
    if (stats.isFile() || stats.isSymbolicLink()) files.push(name);
    else if (!stats.isDirectory()) fs.unlinkSync(file);
  }
  if (strays.length === 0) return files;
  throw new ReleaseError(
    "BUILD_PATH_PLACED",
    `These links lead out of the installed files, to nothing:${listed(strays)}`,
    "Leave them out with package:exclude, or have the build copy what they lead to.",
  );
}
