import fs from "node:fs";
import { pacer } from "../checkout/walk.js";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { listed } from "../support/text.js";
import { onDisk } from "../unpack/names.js";

interface PathRules extends Task {
  /** The folders that will be gone, or elsewhere, when the application runs. */
  forbidden: readonly string[];
  /** Paths that files may hold even where a forbidden one is their start. */
  wanted: readonly string[];
  /** Whether a file is exempt. */
  allowed(name: string): boolean;
}

interface Needle {
  folder: string;
  bytes: Buffer;
  /** The wanted paths that hold it, and where. */
  exceptions: Array<{ bytes: Buffer; offset: number }>;
}

const CHUNK = 1 << 20;
/** More than the longest path, so that each is seen whole in one chunk. */
const OVERLAP = 1 << 14;

/** Throws, naming the files, if any of `files` under `stage` holds a forbidden path. */
export async function refuseBuildPaths(
  stage: string,
  files: readonly string[],
  rules: PathRules,
): Promise<void> {
  const needles = toNeedles(rules);
  const buffer = Buffer.allocUnsafe(CHUNK + 2 * OVERLAP);
  const certain: string[] = [];
  const doubtful: string[] = [];
  const pace = pacer(rules.signal);
  for (const name of files) {
    await pace();
    if (rules.allowed(name)) continue;
    const folders = findFolders(onDisk(stage, name), needles, buffer);
    // A path as short as /app or /src stands in many files by chance.
    const deep = folders.find((folder) => folder.lastIndexOf("/") > 0);
    if (folders[0]) (deep ? certain : doubtful).push(`${name} holds ${deep ?? folders[0]}`);
  }
  if (certain.length > 0) {
    throw new ReleaseError(
      "BUILD_PATH_PLACED",
      `Files that would be installed hold a path that is only there for the build:${listed(certain)}`,
      "Have the build write relative paths, or leave the files out with package:exclude. If the path does no harm, list them in package:allow-build-path.",
    );
  }
  if (doubtful.length > 0)
    warn(
      rules,
      `These files may name a folder of the build, or match by chance:${listed(doubtful)}`,
    );
}

function toNeedles({ forbidden, wanted }: PathRules): Needle[] {
  const folders = [...new Set(forbidden)].filter((folder) => folder !== "/");
  return folders.flatMap((folder) =>
    // File URLs and JSON spell some paths differently.
    [...new Set([folder, encodeURI(folder), JSON.stringify(folder).slice(1, -1)])].map((text) => {
      const bytes = Buffer.from(text);
      const exceptions = wanted
        .filter((other) => other !== folder)
        .flatMap((other) => [other, encodeURI(other)].map((spelling) => Buffer.from(spelling)))
        .map((other) => ({ bytes: other, offset: other.indexOf(bytes) }))
        .filter(({ offset }) => offset >= 0);
      return { folder, bytes, exceptions };
    }),
  );
}

function findFolders(file: fs.PathLike, needles: readonly Needle[], buffer: Buffer): string[] {
  const found = new Set<string>();
  const search = (data: Buffer, from: number, to: number): void => {
    for (const needle of needles) if (holds(data, needle, from, to)) found.add(needle.folder);
  };
  const stats = fs.lstatSync(file);
  if (stats.isSymbolicLink()) {
    search(fs.readlinkSync(file, "buffer"), 0, Infinity);
    return [...found];
  }
  const descriptor = fs.openSync(file, "r");
  try {
    for (let position = 0; position < stats.size; position += CHUNK) {
      const before = Math.min(position, OVERLAP);
      const length = fs.readSync(descriptor, buffer, 0, buffer.length, position - before);
      search(buffer.subarray(0, length), before, before + CHUNK);
    }
  } finally {
    fs.closeSync(descriptor);
  }
  return [...found];
}

/** Whether the needle starts between `from` and `to`, other than within a wanted path. */
function holds(data: Buffer, { bytes, exceptions }: Needle, from: number, to: number): boolean {
  for (let at = data.indexOf(bytes, from); at >= 0 && at < to; at = data.indexOf(bytes, at + 1)) {
    const excepted = exceptions.some(
      ({ bytes: other, offset }) =>
        at >= offset && other.equals(data.subarray(at - offset, at - offset + other.length)),
    );
    if (!excepted) return true;
  }
  return false;
}
