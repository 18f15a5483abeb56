import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { damaged } from "../../unpack/entry.js";
import { decodeName, onDisk } from "../../unpack/names.js";
import { type Entry, readEntries } from "../../unpack/read-entries.js";
import { resolveIn, statusOf } from "./root.js";

const WHITEOUT = ".wh.";
const OPAQUE = ".wh..wh..opq";

interface Layer {
  archive: string;
  root: string;
  /** What this layer has written, with the folders that lead there. Its own whiteouts spare these. */
  written: Set<string>;
  /** The folder of the last member. It is forgotten whenever something is removed. */
  last?: { name: string; place: string };
}

/**
 * Unpacks a system's files over `root`, as a container engine applies a layer. Links are followed
 * as they would be inside that root, so nothing is written outside it. Any user may do it: owners,
 * devices and set-ID bits are left out, and the owner may read everything.
 */
export async function applyLayer(archive: string, root: string, { signal }: Task): Promise<void> {
  fs.mkdirSync(root, { recursive: true });
  fs.chmodSync(root, 0o755);
  const layer: Layer = { archive, root, written: new Set() };
  await readEntries(archive, (entry) => apply(layer, entry), { signal });
}

async function apply(layer: Layer, entry: Entry): Promise<void> {
  const { folder, base } = locate(layer, entry.path);
  if (!base) return;
  if (base === OPAQUE) return hideBelow(layer, folder);
  if (base.startsWith(WHITEOUT)) {
    const hidden = base.slice(WHITEOUT.length);
    if (/^\.{0,2}$/.test(hidden)) throw unsafe(layer, entry.path);
    return hide(layer, path.join(folder, hidden));
  }
  const place = path.join(folder, base);
  const file = onDisk(layer.root, place);
  const original = entry.type === "hardlink" ? locate(layer, entry.link) : undefined;
  if (original?.folder === folder && original.base === base) return;
  const existing = statusOf(file);
  const stays = existing?.isDirectory() && entry.type === "directory";
  if (existing && !stays) remove(layer, place);
  layer.written.add(place);

  const mode = (entry.mode ?? (entry.executable ? 0o755 : 0o644)) & 0o1777;
  if (entry.type === "other") return;
  if (entry.type === "directory") {
    if (!stays) fs.mkdirSync(file);
    return fs.chmodSync(file, (entry.mode === undefined ? 0o755 : mode) | 0o700);
  }
  if (original)
    return link(layer, entry, onDisk(layer.root, path.join(original.folder, original.base)), file);
  if (entry.type === "file") await write(entry, file, mode | 0o400);
  else if (/^[^\0]+$/.test(entry.link)) fs.symlinkSync(onDisk(entry.link), file);
  else throw damaged(layer.archive, `the link ${entry.path} has no valid target`);
  // Python's compiled files hold their sources' times.
  const time = new Date(new Date(entry.mtime * 1000).getTime() || 0);
  fs.lutimesSync(file, time, time);
}

/** A member's name, and the real folder that holds it, which this makes if need be. */
function locate(layer: Layer, member: string): { folder: string; base: string } {
  const steps = member.split("/").filter(Boolean);
  if (steps.includes("..") || member.includes("\0")) throw unsafe(layer, member);
  const base = steps.pop() ?? "";
  const name = steps.join("/");
  if (layer.last?.name === name) return { folder: layer.last.place, base };
  const folder = resolveIn(layer.root, name);
  if (folder === undefined) throw damaged(layer.archive, `the links above ${member} form a circle`);
  let place = "";
  for (const step of folder.split("/").filter(Boolean)) {
    place = path.join(place, step);
    const file = onDisk(layer.root, place);
    const existing = statusOf(file);
    layer.written.add(place);
    if (existing?.isDirectory()) continue;
    if (existing) remove(layer, place);
    fs.mkdirSync(file);
    fs.chmodSync(file, 0o755);
  }
  // A path that goes through links may lead elsewhere once one more is written.
  layer.last = folder === name ? { name, place: folder } : undefined;
  return { folder, base };
}

async function write(entry: Entry, file: fs.PathLike, mode: number): Promise<void> {
  const descriptor = fs.openSync(file, "wx");
  try {
    for await (const chunk of entry.chunks()) fs.writeFileSync(descriptor, chunk);
    fs.fchmodSync(descriptor, mode);
  } finally {
    fs.closeSync(descriptor);
  }
}

function link(layer: Layer, entry: Entry, original: fs.PathLike, file: fs.PathLike): void {
  const stats = statusOf(original);
  // On some systems link() follows a symbolic link, which may lead anywhere.
  if (stats?.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(original, "buffer"), file);
  else if (stats?.isFile()) fs.linkSync(original, file);
  else if (!/^\/?dev\//.test(entry.link))
    throw damaged(layer.archive, `${entry.path} is a hard link to a file that it lacks`);
}

/** Removes what earlier layers have at `place`. */
function hide(layer: Layer, place: string): void {
  if (!layer.written.has(place)) remove(layer, place);
  else if (statusOf(onDisk(layer.root, place))?.isDirectory()) hideBelow(layer, place);
}

function hideBelow(layer: Layer, folder: string): void {
  for (const name of fs.readdirSync(onDisk(layer.root, folder), "buffer"))
    hide(layer, path.join(folder, decodeName(name)));
}

function remove(layer: Layer, place: string): void {
  fs.rmSync(onDisk(layer.root, place), { recursive: true, force: true });
  layer.last = undefined;
}

function unsafe({ archive }: Layer, member: string): ReleaseError {
  return new ReleaseError(
    "ARCHIVE_UNSAFE",
    `${archive} holds the path ${JSON.stringify(member)}, which could write outside the folder that it is unpacked in.`,
    "Do not use this archive. Ask its publisher for one whose paths stay inside it.",
  );
}
