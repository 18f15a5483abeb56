import { errorCode, errorMessage, ReleaseError } from "../support/errors.js";
import { formatBytes } from "../support/text.js";
import { decompress, detectFormat } from "./compression.js";
import { damaged, LIMITS, pastLimit, type RawEntry } from "./entry.js";
import { encodeName } from "./names.js";
import { tarEntries } from "./tar-entries.js";
import { zipEntries } from "./zip-entries.js";

export interface Entry extends RawEntry {
  /** The whole content, in memory. */
  read(): Promise<Buffer>;
}

type Verdict = "stop" | undefined | void;

/**
 * Shows `visit` each member of a tar or zip archive in turn, until it returns `"stop"`. Paths come
 * without `./` or a closing slash, but may be absolute or hold `..`. A walk that reaches the end
 * has checked a compressed tar archive's checksum, and that of every zip member that was read.
 */
export async function readEntries(
  archive: string,
  visit: (entry: Entry) => Verdict | Promise<Verdict>,
  { signal, format: known }: { signal?: AbortSignal; format?: "zip" } = {},
): Promise<void> {
  signal?.throwIfAborted();
  const format = known ?? (await detectFormat(archive));
  const entries =
    format === "zip" ? zipEntries(archive) : tarEntries(archive, decompress(archive, format));

  async function* guarded<T>(items: AsyncIterable<T>): AsyncGenerator<T> {
    try {
      for await (const item of items) {
        signal?.throwIfAborted();
        yield item;
      }
    } catch (error) {
      signal?.throwIfAborted();
      const fromSystem = errorCode(error) !== undefined && "syscall" in (error as Error);
      if (error instanceof ReleaseError || fromSystem) throw error;
      throw damaged(archive, errorMessage(error));
    }
  }

  const total = { entries: 0, bytes: 0 };
  for await (const raw of guarded(entries)) {
    total.entries += 1;
    total.bytes += raw.size;
    const path = cleanPath(raw.path);
    checkLimits(archive, path, total);
    const chunks = (): AsyncIterable<Buffer> => guarded(raw.chunks());
    const read = async (): Promise<Buffer> => {
      if (raw.size > LIMITS.readBytes) {
        throw pastLimit(archive, `${formatBytes(raw.size)} in ${path}`);
      }
      const parts: Buffer[] = [];
      for await (const chunk of chunks()) parts.push(chunk);
      return Buffer.concat(parts);
    };
    const link = raw.type === "hardlink" ? cleanPath(raw.link) : raw.link;
    if ((await visit({ ...raw, path, link, chunks, read })) === "stop") return;
  }
}

function cleanPath(path: string): string {
  const segments = path.split("/").filter((segment) => segment !== "" && segment !== ".");
  return (path.startsWith("/") ? "/" : "") + segments.join("/");
}

function checkLimits(archive: string, path: string, total: { entries: number; bytes: number }) {
  const excess =
    (total.entries > LIMITS.entries && `more than ${LIMITS.entries} members`) ||
    (total.bytes > LIMITS.bytes && `more than ${formatBytes(LIMITS.bytes)}`) ||
    (encodeName(path).length > LIMITS.pathBytes && `a path of over ${LIMITS.pathBytes} bytes`) ||
    (path.split("/").length > LIMITS.depth && `folders more than ${LIMITS.depth} deep`);
  if (excess) throw pastLimit(archive, excess);
}
