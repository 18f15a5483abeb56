import fs from "node:fs";
import path from "node:path";
import { parseChecksum } from "../cache/checksum.js";
import { digestFile } from "../cache/digest.js";
import { parseAddress } from "../cache/download-address.js";
import { writeAtomically } from "../support/paths.js";
import { unpack } from "../unpack/unpack.js";
import { CHECKSUM_OPTIONS, checksums, withDownload } from "./checked-download.js";
import { ensureParent, hasEntries, refuseFolder, withScratch } from "./folders.js";
import { fileMode, parsed, preparePath } from "./option-values.js";
import type { Part, Recipe } from "./recipe.js";

export const download: Recipe = {
  options: {
    url: "An HTTP(S) or file: URL, or a path.",
    ...CHECKSUM_OPTIONS,
    path: "The file to write, or the folder to extract into. Default: under the part's location.",
    mode: "The file's permissions in octal. Default: 644.",
    extract: "Whether to unpack the download, a tar or zip archive. Default: false.",
    strip: "How many leading folders to drop from each name in the archive. Default: 0.",
  },

  prepare(part) {
    part.required("url");
    const name = parsed(part, "url", parseAddress).baseName ?? part.name;
    const extract = part.flag("extract", false);
    checksums(part);
    fileMode(part);
    if (strip(part) > 0 && !extract) {
      throw part.invalid("strip", "applies only to an archive", "Set extract = true as well.");
    }
    if (part.options.mode && extract) {
      const remedy = "Remove it: extracted files keep the archive's run bits.";
      throw part.invalid("mode", "applies only to a single file", remedy);
    }
    const written = part.options.path;
    const given = written ? preparePath(part) : part.location;
    const target = extract || (written && !written.endsWith("/")) ? given : path.join(given, name);
    part.options.path = target;
    part.options.location = extract ? target : path.dirname(target);
  },

  install,

  async update(part) {
    if (!(await isCurrent(part))) await install(part);
    else if (!part.flag("extract", false)) fs.chmodSync(part.path("path"), fileMode(part));
  },
};

async function install(part: Part): Promise<void> {
  const target = part.path("path");
  const place = part.flag("extract", false) ? extractInto : copyTo;
  await withDownload(part, part.required("url"), checksums(part), async (file) => {
    if (path.dirname(target) === part.location) part.creates(part.location);
    ensureParent(part, target, true);
    await place(part, file, target);
  });
}

async function copyTo(part: Part, file: string, target: string): Promise<void> {
  refuseFolder(part, target);
  part.creates(target);
  await writeAtomically(target, async (partial) => {
    await fs.promises.copyFile(file, partial, fs.constants.COPYFILE_FICLONE);
    await fs.promises.chmod(partial, fileMode(part));
  });
}

function extractInto(part: Part, archive: string, target: string): Promise<void> {
  return withScratch(part, async (scratch) => {
    await unpack(archive, scratch, { strip: strip(part), signal: part.signal });
    if (!hasEntries(scratch) && strip(part) > 0) {
      throw part.invalid("strip", "leaves nothing of the archive", "Give a smaller number.");
    }
    merge(part, scratch, target);
  });
}

/** Claims only what is new, so an archive can be extracted among the project's own files. */
function merge(part: Part, from: string, to: string): void {
  const folder = fs.lstatSync(from).isDirectory();
  const present = fs.lstatSync(to, { throwIfNoEntry: false });
  if (present && present.isDirectory() !== folder) {
    const problem = `already holds ${path.relative(part.root, to)}, which is ${folder ? "not " : ""}a folder, unlike the archive's`;
    throw part.invalid("path", problem, "Remove it, or extract somewhere else.");
  }
  if (present && folder) {
    for (const name of fs.readdirSync(from))
      merge(part, path.join(from, name), path.join(to, name));
  } else {
    part.creates(to);
    fs.renameSync(from, to);
  }
}

/** A local original may have been edited, so it is always copied again. */
async function isCurrent(part: Part): Promise<boolean> {
  const target = part.path("path");
  if (parseAddress(part.required("url")).local) return false;
  if (part.flag("extract", false)) return hasEntries(target);
  if (!fs.lstatSync(target, { throwIfNoEntry: false })?.isFile()) return false;
  const checksum = checksums(part).map(parseChecksum).at(-1);
  return !checksum || checksum.digests.includes(await digestFile(target, checksum.algorithm));
}

function strip(part: Part): number {
  const text = part.options.strip || "0";
  if (/^\d{1,3}$/.test(text)) return Number(text);
  throw part.invalid("strip", `is "${text}", which is not a count`, "Write 0, 1, 2 or the like.");
}
