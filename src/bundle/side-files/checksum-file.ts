import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../../cache/digest.js";
import { decodeText } from "../../config/decode.js";
import { ReleaseError } from "../../support/errors.js";

const LONGEST_FILE = 16e6;
const GNU_LINE = /^\\?(?<digest>[\da-f]{64})(?:\s+\*?(?<name>.*))?$/i;
const BSD_LINE = /^SHA2?-?256 ?\((?<name>.*)\) ?= ?(?<digest>[\da-f]{64})$/i;

/** The content of `ARCHIVE.sha256`, which `sha256sum -c` reads from the archive's folder. */
export function checksumLine(archive: string, sha256: string): string {
  return `${sha256}  ${path.basename(archive)}\n`;
}

/** Holds `archive` to `ARCHIVE.sha256`. Returns whether there is such a file. */
export async function checkChecksumFile(archive: string): Promise<boolean> {
  const file = `${archive}.sha256`;
  if (!fs.existsSync(file)) return false;
  const expected = readDigest(file, path.basename(archive));
  const actual = await digestFile(archive);
  if (actual === expected) return true;
  throw new ReleaseError(
    "CHECKSUM_MISMATCH",
    `${archive} has the SHA-256 ${actual}, but ${path.basename(file)} gives ${expected}.`,
    "Copy both files again from whoever made the release.",
  );
}

function readDigest(file: string, name: string): string {
  const stats = fs.statSync(file);
  const fits = stats.isFile() && stats.size <= LONGEST_FILE;
  const lines = (fits ? decodeText(fs.readFileSync(file), file, /^/) : "")
    .split("\n")
    .map((line) => (GNU_LINE.exec(line.trim()) ?? BSD_LINE.exec(line.trim()))?.groups)
    .filter((line) => line !== undefined);
  // The archive may have been renamed along with its checksum file.
  const line =
    lines.length === 1 ? lines[0] : lines.find((line) => path.basename(line.name ?? "") === name);
  if (line?.digest) return line.digest.toLowerCase();
  throw new ReleaseError(
    "CHECKSUM_UNREADABLE",
    `${file} gives no SHA-256 for ${name}.`,
    "Copy it again from whoever made the release, or remove it.",
  );
}
