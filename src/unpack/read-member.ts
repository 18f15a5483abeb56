import { errorCode } from "../support/errors.js";
import { readEntries } from "./read-entries.js";

type Options = Parameters<typeof readEntries>[2];

const LARGEST = 16_000_000;

/** The first file in `archive` whose path fits `pattern`. */
export async function readMember(
  archive: string,
  pattern: RegExp,
  options: Options = {},
): Promise<Buffer | undefined> {
  let content: Buffer | undefined;
  await visitMembers(archive, options, async (entry) => {
    if (entry.type !== "file" || entry.size > LARGEST || entry.path.search(pattern) < 0) return;
    content = await entry.read();
    return "stop";
  });
  return content;
}

/** Like `readEntries`, for a download, which need not be an archive. One that is not has no members. */
export async function visitMembers(
  archive: string,
  options: Options,
  visit: Parameters<typeof readEntries>[1],
): Promise<void> {
  try {
    await readEntries(archive, visit, options);
  } catch (error) {
    if (!errorCode(error)?.startsWith("ARCHIVE_")) throw error;
  }
}
