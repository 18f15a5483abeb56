import { once } from "node:events";
import { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import type { ZipEntryData } from "archiver";
import { ReleaseError } from "../support/errors.js";
import { listed } from "../support/text.js";
import { isUnicode } from "../unpack/names.js";
import { readContent } from "./content.js";
import { looksCompressed, WINDOW } from "./looks-compressed.js";
import type { FileMember, Member } from "./members.js";
import type { Write } from "./output.js";

/** archiver turns to zip64 where it must, and writes times in UTC, held within 1980 to 2043. */
export async function writeZip(
  members: Iterable<Member>,
  mtime: number,
  write: Write,
  signal?: AbortSignal,
): Promise<void> {
  refuseZipNames(members);
  const { ZipArchive } = await import("archiver");
  const zip = new ZipArchive({ zlib: { level: 6, chunkSize: 64 * 1024 } });
  const buffer = Buffer.allocUnsafe(1 << 20);
  let failure: unknown;
  const fail = (error: unknown): void => {
    failure ??= error;
    zip.destroy(error as Error);
  };
  zip.on("error", (error) => (failure ??= error));
  zip.on("data", (chunk: Buffer) => {
    try {
      if (!failure) write(chunk);
    } catch (error) {
      fail(error);
    }
  });

  let stream: Readable | undefined;
  try {
    for (const member of members) {
      if (failure) throw failure;
      const { path: name, type, mode } = member;
      const data: ZipEntryData & { linkname?: string } = {
        name,
        type,
        mode,
        date: new Date(mtime * 1000),
      };
      let content: Buffer | Readable = Buffer.alloc(0);
      if (member.type === "symlink") data.linkname = member.link;
      if (member.type === "file") {
        const start = firstChunk(member, buffer);
        data.store = isMostlyCompressed(start);
        if (start.length === member.size) content = start;
        else
          content = stream = Readable.from(copies(member, buffer), { objectMode: false }).on(
            "error",
            fail,
          );
      }
      const written = once(zip, "entry", { signal });
      zip.append(content, data);
      await written;
    }
    if (failure) throw failure;
    await Promise.all([finished(zip, { signal, writable: false }), zip.finalize()]);
  } finally {
    failure ??= new Error("The archive is closed.");
    stream?.destroy();
    zip.destroy();
  }
}

function firstChunk(member: FileMember, buffer: Buffer): Buffer {
  const [chunk = Buffer.alloc(0)] = copies(member, buffer);
  return chunk;
}

/** archiver keeps hold of what it is given. */
function* copies(member: FileMember, buffer: Buffer): Generator<Buffer> {
  for (const chunk of readContent(member, buffer)) yield Buffer.from(chunk);
}

function isMostlyCompressed(bytes: Buffer): boolean {
  let compressed = 0;
  for (let at = 0; at < bytes.length; at += WINDOW) {
    const block = bytes.subarray(at, at + WINDOW);
    if (looksCompressed(block)) compressed += block.length;
  }
  return compressed >= bytes.length * 0.9;
}

/** Zip readers take `\` for a separator and `C:` for a drive, and need to know the encoding. */
export function refuseZipNames(members: Iterable<Member>): void {
  const refused: string[] = [];
  for (const member of members) {
    const { path } = member;
    const link = member.type === "symlink" ? member.link : "";
    if (!isUnicode(path) || !isUnicode(link) || /\\|^\w+:/.test(path)) refused.push(path);
  }
  if (refused.length === 0) return;
  throw new ReleaseError(
    "BUNDLE_NAME",
    "A zip archive cannot hold a name or link that is not UTF-8, a backslash, or a drive prefix:" +
      listed(refused),
    "Rename them, or use a tar format such as --format tgz.",
  );
}
