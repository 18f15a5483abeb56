import { writeAtomically } from "../support/paths.js";
import { removeIfKilled } from "../support/processes.js";
import { requireCommand } from "../unpack/filter.js";
import { writeThrough } from "./compressor.js";
import { writeGzip } from "./gzip.js";
import { type Addition, listMembers } from "./members.js";
import { type Written, writeHashed } from "./output.js";
import { tarChunks } from "./tar.js";
import { refuseZipNames, writeZip } from "./zip.js";

export type { Addition };

export const ARCHIVE_FORMATS = ["tgz", "zip", "tar", "tar.xz", "tar.zst"] as const;
export type ArchiveFormat = (typeof ARCHIVE_FORMATS)[number];

export interface ArchiveOptions {
  file: string;
  format: ArchiveFormat;
  /** The top folder. */
  name: string;
  /** The pristine source. */
  tree: string;
  additions: readonly Addition[];
  /** Of every member, in seconds. */
  mtime: number;
  signal?: AbortSignal;
}

/** The number of threads is fixed, since it can change the bytes. */
const COMPRESSORS: Partial<Record<ArchiveFormat, { command: string; args: string[] }>> = {
  "tar.xz": { command: "xz", args: ["-6", "--threads=1", "--check=crc64", "--stdout"] },
  "tar.zst": { command: "zstd", args: ["-12", "-T2", "--check", "--quiet", "--stdout"] },
};

/** Writes a release. Its bytes depend on names, contents, run bits and `mtime`, and nothing else. */
export async function writeArchive(options: ArchiveOptions): Promise<Written> {
  const { file, format, name, tree, additions, signal } = options;
  const mtime = Math.floor(options.mtime);
  requireCompressor(format);
  const members = listMembers(name, tree, additions);
  return writeAtomically(file, (temporary) => {
    const callOff = removeIfKilled(temporary);
    return writeHashed(temporary, async (write) => {
      if (format === "zip") return writeZip(members, mtime, write, signal);
      const chunks = tarChunks(members, mtime, signal);
      if (format === "tgz") return writeGzip(chunks, write);
      const compressor = COMPRESSORS[format];
      if (compressor) return writeThrough(compressor, chunks, write, signal);
      for await (const chunk of chunks) write(chunk);
    }).finally(callOff);
  });
}

/** Throws `TOOL_MISSING` if `format` needs a command that is not there. */
export function requireCompressor(format: ArchiveFormat): void {
  const compressor = COMPRESSORS[format];
  if (compressor) requireCommand(compressor.command);
}

/** Throws now what writing `tree` would throw only after the build. */
export function requireNamesFit(format: ArchiveFormat, tree: string): void {
  if (format === "zip") refuseZipNames(listMembers("NAME", tree, []));
}
