import { isUtf8 } from "node:buffer";
import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import type { Entry, getFileNameLowLevel, ZipFile } from "yauzl";
import { LIMITS, pastLimit, type RawEntry, unsupported } from "./entry.js";
import { decodeName } from "./names.js";

const FILE_TYPE = 0o170000;
const SYMLINK = 0o120000;
const UNICODE_PATH_FIELD = 0x7075;

export async function* zipEntries(archive: string): AsyncGenerator<RawEntry> {
  const { default: yauzl } = await import("yauzl");
  const zip = await yauzl.openPromise(archive, { decodeStrings: false, autoClose: false });
  try {
    if (zip.entryCount > LIMITS.entries) throw pastLimit(archive, `${zip.entryCount} members`);
    let stored = 0;
    for await (const entry of zip.eachEntry()) {
      // Members that share their bytes are how a small zip file unpacks to terabytes.
      stored += entry.compressedSize;
      if (stored > zip.fileSize) throw new Error("its members overlap");
      const path = entryPath(entry, yauzl.getFileNameLowLevel);
      const mode = isFromUnix(entry) ? entry.externalFileAttributes >>> 16 : 0;
      const chunks = (): AsyncGenerator<Buffer> => content(archive, zip, entry, path);
      const isLink = (mode & FILE_TYPE) === SYMLINK;
      if (isLink && entry.uncompressedSize > LIMITS.pathBytes) {
        throw pastLimit(archive, `a link of over ${LIMITS.pathBytes} bytes`);
      }
      yield {
        path,
        type: path.endsWith("/") ? "directory" : isLink ? "symlink" : "file",
        size: entry.uncompressedSize,
        executable: (mode & 0o100) !== 0,
        mtime: entry.getLastModDate({ timezone: "UTC" }).getTime() / 1000,
        link: isLink ? decodeName(await buffer(chunks())) : "",
        chunks,
      };
    }
  } finally {
    zip.close();
  }
}

async function* content(
  archive: string,
  zip: ZipFile,
  entry: Entry,
  path: string,
): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw unsupported(archive, `${path} is encrypted`);
  if (!entry.canDecodeFileData()) {
    throw unsupported(archive, `${path} is compressed by method ${entry.compressionMethod}`);
  }
  let checksum = 0;
  for await (const chunk of await zip.openReadStreamPromise(entry)) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new Error(`${path} does not match its checksum`);
}

/** Unix tools store a name's bytes as they are; others use code page 437 and may use `\`. */
function entryPath(entry: Entry, decode: typeof getFileNameLowLevel): string {
  const { fileNameRaw, extraFields, generalPurposeBitFlag } = entry;
  const hasUnicodeField = extraFields.some(({ id }) => id === UNICODE_PATH_FIELD);
  const path =
    !hasUnicodeField && (isFromUnix(entry) || isUtf8(fileNameRaw))
      ? decodeName(fileNameRaw)
      : decode(generalPurposeBitFlag, fileNameRaw, extraFields, true);
  return isFromUnix(entry) ? path : path.replaceAll("\\", "/");
}

function isFromUnix(entry: Entry): boolean {
  const system = entry.versionMadeBy >> 8;
  return system === 3 || system === 19;
}
