import { errorCode } from "../errors.js";
import { readEntries } from "./read-entries.js";

const LARGEST = 16_000_000;

/** The first file in `archive` whose path fits. `undefined` if there is none, or it is no archive. */
export async function readMember(
  archive: string,
  pattern: RegExp,
  signal?: AbortSignal,
): Promise<Buffer | undefined> {
  let content: Buffer | undefined;
  try {
    await readEntries(
      archive,
      async (entry) => {
        if (entry.type !== "file" || entry.size > LARGEST || !pattern.test(entry.path)) return;
        content = await entry.read();
        return "stop";
      },
      { signal },
    );
  } catch (error) {
    if (!errorCode(error)?.startsWith("ARCHIVE_")) throw error;
  }
  return content;
}
