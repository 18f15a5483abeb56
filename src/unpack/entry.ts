import { ReleaseError } from "../support/errors.js";

/** A member as a format's reader finds it. */
export interface RawEntry {
  /** `/`-separated. names.ts says how bytes that are not UTF-8 appear. */
  path: string;
  type: "file" | "directory" | "symlink" | "hardlink" | "other";
  size: number;
  executable: boolean;
  /** The permission bits, in a tar archive. */
  mode?: number;
  /** In seconds. */
  mtime: number;
  /** What a link points at; otherwise empty. */
  link: string;
  /** The content. It can be read once, and only until the next entry is asked for. */
  chunks(): AsyncIterable<Buffer>;
}

export const LIMITS = {
  /** All members together, unpacked. */
  bytes: 256e9,
  entries: 5_000_000,
  depth: 256,
  pathBytes: 4096,
  /** A tar member's extended header. */
  headerBytes: 8e6,
  /** A member that is read into memory. */
  readBytes: 256e6,
};

export function damaged(archive: string, reason: string): ReleaseError {
  return new ReleaseError(
    "ARCHIVE_DAMAGED",
    `${archive} is damaged: ${reason}.`,
    "Fetch or copy it again, and compare its checksum with the publisher's.",
  );
}

export function unsupported(archive: string, reason: string): ReleaseError {
  return new ReleaseError(
    "ARCHIVE_UNSUPPORTED",
    `${archive} cannot be unpacked: ${reason}.`,
    "Pack it again as an ordinary tar or zip archive of files, folders and links.",
  );
}

export function pastLimit(archive: string, what: string): ReleaseError {
  return new ReleaseError(
    "ARCHIVE_LIMIT",
    `${archive} holds ${what}, which is past the limit.`,
    "Check that it is the archive that you meant. docs/reference/archive.md lists the limits.",
  );
}
