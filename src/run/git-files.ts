import fs from "node:fs";
import { sha256 } from "../cache/digest.js";
import { decodeName, encodeName, onDisk } from "../unpack/names.js";
import type { IndexEntry, PackWriter } from "./git-formats.js";
import { type History, MODES, objectId, type TrackedFile } from "./git-history.js";

/** A larger file is taken to be as committed, unread. */
const LARGEST_FILE = 64 << 20;
/** So are the files past this many bytes, where the build does not run Git. Each costs a block. */
const UNASKED = 2 << 20;
const BLOCK = 8192;

/**
 * Stores the files of `workTree`, and gives the commit's files and the index. What has changed
 * since the release was made counts as committed, so a packager's patch alters no version.
 */
export function takeFiles(
  workTree: string,
  tracked: readonly TrackedFile[],
  history: History,
  pack: PackWriter,
): { committed: TrackedFile[]; index: IndexEntry[] } {
  const changed = new Set(history.changed);
  let room = history.asked ? Infinity : UNASKED;

  function take(file: TrackedFile): IndexEntry[] {
    const place = onDisk(workTree, file.name);
    const stats = statusOf(place);
    if (!stats?.isFile() && !stats?.isSymbolicLink()) return [];
    const plain = stats.mode & 0o100n ? MODES.program : MODES.file;
    const entry = {
      name: file.name,
      id: file.id,
      stats,
      mode: stats.isFile() ? plain : MODES.link,
    };
    const size = Number(stats.size);
    if (file.id && size > LARGEST_FILE) return [{ ...entry, trusted: true }];
    if (file.id && (room -= size + BLOCK) < 0) return [entry];
    const bytes = stats.isFile() ? fs.readFileSync(place) : fs.readlinkSync(place, "buffer");
    const id = objectId(pack.algorithm, "blob", bytes);
    const isCommitted = (form: Buffer) => objectId(pack.algorithm, "blob", form) === file.id;
    const converted = id === file.id ? undefined : committedForms(bytes).find(isCommitted);
    if (converted) return [{ ...entry, id: pack.add("blob", converted), trusted: true }];
    return [{ ...entry, id: pack.add("blob", bytes, id) }];
  }

  const committed = tracked.flatMap((file) =>
    changed.delete(file.name) || file.mode === MODES.submodule ? [file] : take(file),
  );
  const added = [...changed].flatMap((name) => take({ name, mode: MODES.file, id: "" }));
  const index = [...committed, ...added];
  if (added.length > 0)
    index.sort((a, b) => Buffer.compare(encodeName(a.name), encodeName(b.name)));
  return { committed, index };
}

/** What a checkout may have turned into `bytes`: other line ends, or an LFS pointer. */
function committedForms(bytes: Buffer): Buffer[] {
  return [
    bytes.toString("latin1", 0, LARGEST_FILE).replaceAll("\r\n", "\n"),
    `version https://git-lfs.github.com/spec/v1\noid sha256:${sha256(bytes)}\nsize ${bytes.length}\n`,
  ].map((text) => Buffer.from(text, "latin1"));
}

function statusOf(file: fs.PathLike): fs.BigIntStats | undefined {
  try {
    return fs.lstatSync(file, { bigint: true });
  } catch {
    // It is gone, or a file stands where its folder was.
    return undefined;
  }
}

/** Patterns for what `workTree` holds beyond the files `known`: an earlier run's, or a packager's. */
export function findLeftovers(workTree: string, known: readonly string[]): string[] {
  const names = new Set(known.map((name) => `/${name.replace(/\/$/, "")}`));
  const folders = new Set([""]);
  for (const name of names)
    for (const { index } of name.matchAll(/\//g)) folders.add(name.slice(0, index));
  return [...folders]
    .filter((folder) => statusOf(onDisk(workTree + folder))?.isDirectory())
    .flatMap((folder) =>
      fs
        .readdirSync(onDisk(workTree + folder), "buffer")
        .map((name) => `${folder}/${decodeName(name)}`),
    )
    .filter((name) => !names.has(name) && !folders.has(name))
    .map((name) => name.replace(/[\\*?[ ]/g, "\\$&").replace(/[\r\n]/g, "?"));
}
