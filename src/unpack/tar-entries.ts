import { ReleaseError } from "../support/errors.js";
import { formatBytes } from "../support/text.js";
import { ByteReader } from "./byte-reader.js";
import { LIMITS, pastLimit, type RawEntry, unsupported } from "./entry.js";
import { decodeName } from "./names.js";

const BLOCK = 512;
const TYPES: Record<string, RawEntry["type"]> = {
  "\0": "file",
  "0": "file",
  "7": "file",
  "1": "hardlink",
  "2": "symlink",
  "5": "directory",
};
/** Types whose content describes the next member, or the archive. */
const EXTENSIONS = "xXgLKV";

/**
 * The members of a tar stream. The `tar` package decodes each header's numbers; its parser is not
 * used because it reads every name as UTF-8, which loses the others.
 */
export async function* tarEntries(
  archive: string,
  bytes: AsyncGenerator<Buffer>,
): AsyncGenerator<RawEntry> {
  const { Header } = await import("tar/header");
  const reader = new ByteReader(bytes);
  let extended = new Map<string, string>();
  try {
    for (;;) {
      const isFirst = reader.position === 0;
      const block = await reader.take(BLOCK);
      if (block.length < BLOCK)
        throw isFirst ? notAnArchive(archive) : new Error("it is cut short");
      if (isBlank(block)) return await readPadding(archive, reader);
      // A long name that is cut after a slash would pass for a folder's, which has no size.
      const header = decodeHeader(() => new Header(block, 0, { path: extended.get("path") }));
      if (!header) throw isFirst ? notAnArchive(archive) : new Error("a header is corrupt");

      const flag = block.toString("latin1", 156, 157);
      if (EXTENSIONS.includes(flag)) {
        const size = header.size ?? 0;
        if (size > LIMITS.headerBytes) throw pastLimit(archive, `a header of ${formatBytes(size)}`);
        const body = (await reader.take(padded(size))).subarray(0, size);
        if (flag === "L") extended.set("path", text(body));
        if (flag === "K") extended.set("linkpath", text(body));
        if (flag === "x" || flag === "X") readPaxRecords(body, extended);
        continue;
      }

      const path = extended.get("path") ?? headerPath(block);
      if (flag === "S" || extended.has("sparse")) {
        throw unsupported(archive, `${path} is stored as a sparse file`);
      }
      const type = TYPES[flag] === "file" && path.endsWith("/") ? "directory" : TYPES[flag];
      const hasContent = type === "file" || type === undefined;
      const size = hasContent ? Number(extended.get("size") ?? header.size ?? 0) : 0;
      if (!Number.isSafeInteger(size) || size < 0) throw new Error(`${path} has no valid size`);
      const start = reader.position;
      yield {
        path,
        type: type ?? "other",
        size,
        executable: ((header.mode ?? 0) & 0o100) !== 0,
        mode: header.mode,
        mtime: Number(extended.get("mtime") ?? Number(header.mtime) / 1000) || 0,
        link: extended.get("linkpath") ?? text(block.subarray(157, 257)),
        chunks: () => reader.until(start + size),
      };
      await reader.skipTo(start + padded(size));
      extended = new Map();
    }
  } finally {
    await bytes.return(undefined);
  }
}

function decodeHeader<T extends { cksumValid: boolean }>(decode: () => T): T | undefined {
  try {
    const header = decode();
    return header.cksumValid ? header : undefined;
  } catch {
    return undefined;
  }
}

function headerPath(block: Buffer): string {
  const name = text(block.subarray(0, 100));
  const isUstar = block.toString("latin1", 257, 263) === "ustar\0";
  const prefix = isUstar ? text(block.subarray(345, 500)) : "";
  return prefix ? `${prefix}/${name}` : name;
}

/** Each record is `LENGTH KEY=VALUE\n`, and the value may hold any byte. */
function readPaxRecords(body: Buffer, into: Map<string, string>): void {
  for (let at = 0; body[at];) {
    const [head, length, key] =
      /^(\d+) ([^=]+)=/.exec(body.toString("latin1", at, at + 1024)) ?? [];
    const end = at + Number(length);
    if (!head || !key || end <= at + head.length || body[end - 1] !== 0x0a) {
      throw new Error("an extended header is corrupt");
    }
    if (key.startsWith("GNU.sparse.")) into.set("sparse", "");
    if (/^(path|linkpath|size|mtime)$/.test(key)) {
      into.set(key, text(body.subarray(at + head.length, end - 1)));
    }
    at = end;
  }
}

/** Reads to the end, where a compressor keeps its checksum. */
async function readPadding(archive: string, reader: ByteReader): Promise<void> {
  const limit = reader.position + LIMITS.readBytes;
  while (reader.position < limit) {
    const chunk = await reader.some(BLOCK * 128);
    if (chunk.length === 0) return;
    if (!isBlank(chunk)) throw new Error("there is data after its end");
  }
  throw pastLimit(archive, `more than ${formatBytes(LIMITS.readBytes)} of padding`);
}

function text(field: Buffer): string {
  const end = field.indexOf(0);
  return decodeName(end < 0 ? field : field.subarray(0, end));
}

function isBlank(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0);
}

function padded(size: number): number {
  return Math.ceil(size / BLOCK) * BLOCK;
}

function notAnArchive(archive: string): ReleaseError {
  return new ReleaseError(
    "ARCHIVE_UNKNOWN",
    `${archive} is not a tar or zip archive.`,
    "Check the path or URL: a server may have sent an error page or a login page in its place.",
  );
}
