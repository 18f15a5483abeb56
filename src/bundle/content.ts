import fs from "node:fs";
import { ReleaseError } from "../support/errors.js";
import type { FileMember } from "./members.js";

/**
 * A member's bytes, read into `buffer` again and again. Every chunk but the last fills it, because
 * where chunks end decides how they are compressed.
 */
export function* readContent(
  { path, size, source }: FileMember,
  buffer: Buffer,
): Generator<Buffer> {
  if ("content" in source) {
    for (let at = 0; at < size; at += buffer.length) {
      yield source.content.subarray(at, at + buffer.length);
    }
    return;
  }
  const descriptor = fs.openSync(source.file, "r");
  try {
    for (let at = 0; at < size; at += buffer.length) {
      const chunk = buffer.subarray(0, size - at);
      for (let filled = 0; filled < chunk.length;) {
        const count = fs.readSync(descriptor, chunk, filled, chunk.length - filled, null);
        if (count === 0) throw changed(path);
        filled += count;
      }
      yield chunk;
    }
    if (fs.fstatSync(descriptor).size !== size) throw changed(path);
  } finally {
    fs.closeSync(descriptor);
  }
}

function changed(path: string): ReleaseError {
  return new ReleaseError(
    "BUNDLE_CHANGED",
    `${path} changed while it was being packed.`,
    "Stop whatever writes to the temporary folder or the cache, and run this again.",
  );
}
