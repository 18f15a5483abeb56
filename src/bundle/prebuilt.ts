import fs from "node:fs";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { errorCode } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { withTemporary } from "../support/temporary.js";
import { decompress, detectFormat } from "../unpack/compression.js";
import { type Location, type VisitedFile, visitFiles } from "./visit-files.js";

export type PrebuiltKind = "machine code" | "WebAssembly" | "Java classes";

/** Compiled code in a download. All the classes of one archive are one of these. */
export interface PrebuiltCode {
  kind: PrebuiltKind;
  /** In the download; `!` leads into an archive there. Empty for the download itself. */
  path: string;
  size: number;
  files: number;
}

const HEAD = 4096;
/** How many archives deep the search goes. */
const DEPTH = 4;
/** The first version of the class format. A Mach-O file for several processors has their count there. */
const FIRST_CLASS_VERSION = 45;
const ARCHIVE = /^(504b0304|1f8b08|fd377a585a00|28b52ffd|425a683)/;

/** What kind of compiled code a file that starts with `head` is, if any. */
export function prebuiltKind(head: Buffer): PrebuiltKind | undefined {
  if (head.length < 8) return undefined;
  const start = head.toString("hex", 0, 8);
  if (start.startsWith("cafebabe"))
    return head.readUInt32BE(4) >= FIRST_CLASS_VERSION ? "Java classes" : "machine code";
  if (start.startsWith("0061736d")) return "WebAssembly";
  const isLibrary = /^!<arch>\n(?!debian-binary)/.test(head.toString("latin1", 0, 24));
  const at = start.startsWith("4d5a") && head.length >= 64 ? head.readUInt32LE(60) : -1;
  const isWindows = at > 0 && head.toString("latin1", at, at + 4) === "PE\0\0";
  const isUnix = /^(7f454c46|feedfac[ef]|c[ef]faedfe|cafebabf)/.test(start);
  return isUnix || isWindows || isLibrary ? "machine code" : undefined;
}

/** Finds compiled code by its content, whatever its name, also in archives within archives. */
export async function findPrebuilt(
  location: Location,
  task: Task,
  depth = DEPTH,
): Promise<PrebuiltCode[]> {
  const found = new Map<string, PrebuiltCode>();
  const classes: PrebuiltCode = { kind: "Java classes", path: "", size: 0, files: 0 };
  let members = 0;
  const look = async (file: VisitedFile): Promise<void> => {
    members++;
    const { path: name, size } = file;
    // Opening each of a jar's thousands of classes would tell no more than the first did.
    const known = classes.files > 0 && name.endsWith(".class");
    const items = known
      ? [{ ...classes, size, files: 1 }]
      : await examine(file.chunks(), size, task, depth);
    for (const item of items) {
      const place = [name, item.path].filter(Boolean).join("!");
      if (item.kind !== classes.kind || item.path || item.files > 1)
        found.set(`${item.kind} ${place}`, { ...item, path: place });
      else Object.assign(classes, { size: classes.size + item.size, files: classes.files + 1 });
    }
  };
  if (!location.commits) {
    const { size } = fs.statSync(location.place);
    const own = await examine(
      fs.createReadStream(location.place, { highWaterMark: HEAD }),
      size,
      task,
      0,
    );
    if (own.length > 0) return own;
  }
  await visitFiles(location, task, look);
  if (members === 0 && !location.commits) return compressedAlone(location.place, task, depth);
  return [...(classes.files > 0 ? [classes] : []), ...found.values()];
}

/** Reads no more of `chunks` than it must. */
async function examine(
  chunks: AsyncIterable<Buffer>,
  size: number,
  task: Task,
  depth: number,
): Promise<PrebuiltCode[]> {
  const source = chunks[Symbol.asyncIterator]();
  try {
    let head: Buffer = Buffer.alloc(0);
    while (head.length < HEAD) {
      const next = await source.next();
      if (next.done) break;
      head = head.length > 0 ? Buffer.concat([head, next.value]) : next.value;
    }
    const kind = prebuiltKind(head);
    if (kind) return [{ kind, path: "", size, files: 1 }];
    const isArchive =
      ARCHIVE.test(head.toString("hex", 0, 8)) || head.toString("latin1", 257, 262) === "ustar";
    if (!isArchive || depth === 0) return [];
    return await withTemporary({ signal: task.signal }, async (temporary) => {
      const place = path.join(temporary, "inner");
      fs.writeFileSync(place, head);
      const rest = { [Symbol.asyncIterator]: () => source };
      await pipeline(rest, fs.createWriteStream(place, { flags: "a" }));
      return findPrebuilt({ place }, task, depth - 1);
    });
  } finally {
    await source.return?.();
  }
}

/** One compressed file, such as `tool.gz`. */
async function compressedAlone(file: string, task: Task, depth: number): Promise<PrebuiltCode[]> {
  const format = await detectFormat(file);
  if (format === "zip" || format === "none") return [];
  try {
    return await examine(decompress(file, format), fs.statSync(file).size, task, depth);
  } catch (error) {
    if (/^(Z_|ARCHIVE_|INTERNAL)/.test(errorCode(error) ?? "")) return [];
    throw error;
  }
}

/** `bin/tool (machine code)`, or `12 Java classes`. */
export function describePrebuilt({ kind, path: name, files }: PrebuiltCode): string {
  const what = kind === "Java classes" ? `${files} Java class${files === 1 ? "" : "es"}` : kind;
  return name ? `${name} (${what})` : what;
}
