import fs from "node:fs";
import path from "node:path";
import { ALGORITHMS, parseChecksum } from "../cache/checksum.js";
import { parseAddress } from "../cache/download-address.js";
import { lines } from "../config/values.js";
import { withDownload } from "./checked-download.js";
import { argumentsIn } from "./option-values.js";
import type { Part } from "./recipe.js";

interface Patch {
  url: string;
  checksums: string[];
}

const WITH_CHECKSUM = new RegExp(`^(.*\\S)\\s+((?:${ALGORITHMS.join("|")})[:-][\\w+/=-]+)$`);

/** Applies `patches`, in order, to the tree `source`. */
export async function applyPatches(part: Part, patches: Patch[], source: string): Promise<void> {
  const given = argumentsIn(part, "patch-options");
  for (const { url, checksums } of patches) {
    await withDownload(part, url, checksums, async (file) => {
      const level = given.some((word) => /^(-[a-zA-Z]*p|--strip)/.test(word))
        ? []
        : [stripLevel(file, source)];
      // -f asks no questions, and never takes a patch to be reversed.
      await part.run("patch", ["-f", ...level, ...given, "-i", file], { cwd: source });
    });
  }
}

/** Each line is a path or URL, and may end in a checksum. */
export function parsePatches(text: string): Patch[] {
  return lines(text).map((line) => {
    const [, url = line, checksum] = WITH_CHECKSUM.exec(line) ?? [];
    parseAddress(url);
    if (checksum) parseChecksum(checksum);
    return { url, checksums: checksum ? [checksum] : [] };
  });
}

/** `-p0` where the patch names files as the tree has them, and `-p1` where it adds a folder. */
function stripLevel(patch: string, source: string): string {
  const headers = fs.readFileSync(patch, "utf8").matchAll(/^(?:\+\+\+|\*\*\*) ([^\t\r\n]+)/gm);
  const fits = [...headers].some(([, name = ""]) => {
    if (path.isAbsolute(name) || name.endsWith("****")) return false;
    return !name.includes("/") || fs.existsSync(path.join(source, name));
  });
  return fits ? "-p0" : "-p1";
}
