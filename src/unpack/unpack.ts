import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { damaged, unsupported } from "./entry.js";
import { onDisk } from "./names.js";
import { type Entry, readEntries } from "./read-entries.js";

export interface UnpackOptions {
  /** How many leading folders to take off each path. What lies above them is left out. */
  strip?: number;
  signal?: AbortSignal;
}

/**
 * Unpacks a tar or zip archive into `destination`, which is made if need be, and replaces files
 * that are there. Modes become 644 or 755. A failure leaves what was unpacked until then.
 */
export async function unpack(
  archive: string,
  destination: string,
  { strip = 0, signal }: UnpackOptions = {},
): Promise<void> {
  fs.mkdirSync(destination, { recursive: true });
  const target: Target = { archive, root: destination, strip, folders: new Map([["", undefined]]) };
  await readEntries(archive, (entry) => writeEntry(target, entry), { signal });
  for (const [name, mtime] of target.folders) {
    if (mtime !== undefined) fs.utimesSync(onDisk(destination, name), date(mtime), date(mtime));
  }
}

interface Target {
  archive: string;
  root: string;
  strip: number;
  /** Paths known to be real folders, with their times. None is ever replaced, so that stays true. */
  folders: Map<string, number | undefined>;
}

async function writeEntry(target: Target, entry: Entry): Promise<void> {
  const name = place(target, entry.path);
  if (entry.type === "directory") {
    if (name === undefined) return;
    makeFolder(target, name);
    target.folders.set(name, entry.mtime);
    return;
  }
  if (!name) return;
  if (entry.type === "other") {
    throw unsupported(target.archive, `${entry.path} is a device, a pipe or of an unknown type`);
  }
  if (entry.type === "hardlink" && entry.link === entry.path) return;
  makeFolder(target, parentOf(name));
  const file = onDisk(target.root, name);
  const existing = fs.lstatSync(file, { throwIfNoEntry: false });
  if (existing?.isDirectory()) throw clash(target, name);
  if (existing) fs.unlinkSync(file);

  if (entry.type === "hardlink") return writeHardLink(target, entry, file);
  if (entry.type === "file") await writeFile(entry, file);
  else if (/^[^\0]+$/.test(entry.link)) fs.symlinkSync(onDisk(entry.link), file);
  else throw damaged(target.archive, `the link ${entry.path} has no valid target`);
  fs.lutimesSync(file, date(entry.mtime), date(entry.mtime));
}

/** Where a member goes, relative to the destination; nothing if stripping takes it all away. */
function place(target: Target, member: string): string | undefined {
  const segments = member ? member.split("/") : [];
  if (member.startsWith("/") || member.includes("\0") || segments.includes("..")) {
    throw unsafe(target, `the path ${JSON.stringify(member)}`);
  }
  return segments.length < target.strip ? undefined : segments.slice(target.strip).join("/");
}

function makeFolder(target: Target, name: string): void {
  if (target.folders.has(name)) return;
  makeFolder(target, parentOf(name));
  const folder = onDisk(target.root, name);
  const existing = fs.lstatSync(folder, { throwIfNoEntry: false });
  if (existing?.isSymbolicLink()) throw unsafe(target, `a path through the link ${name}`);
  if (existing && !existing.isDirectory()) throw clash(target, name);
  if (!existing) {
    fs.mkdirSync(folder);
    fs.chmodSync(folder, 0o755);
  }
  target.folders.set(name, undefined);
}

async function writeFile(entry: Entry, file: fs.PathLike): Promise<void> {
  const descriptor = fs.openSync(file, "wx");
  try {
    for await (const chunk of entry.chunks()) fs.writeFileSync(descriptor, chunk);
    fs.fchmodSync(descriptor, entry.executable ? 0o755 : 0o644);
  } finally {
    fs.closeSync(descriptor);
  }
}

function writeHardLink(target: Target, entry: Entry, file: fs.PathLike): void {
  const name = place(target, entry.link) ?? "";
  makeFolder(target, parentOf(name));
  const original = onDisk(target.root, name);
  const stats = fs.lstatSync(original, { throwIfNoEntry: false });
  // On some systems link() follows a symbolic link, which may lead anywhere.
  if (name && stats?.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(original, "buffer"), file);
  else if (stats?.isFile()) fs.linkSync(original, file);
  else throw damaged(target.archive, `${entry.path} is a hard link to a file that it lacks`);
}

function parentOf(name: string): string {
  return name.includes("/") ? path.posix.dirname(name) : "";
}

/** Node takes a negative number of seconds to mean "now". */
function date(seconds: number): Date {
  return new Date(new Date(seconds * 1000).getTime() || 0);
}

function unsafe({ archive }: Target, what: string): ReleaseError {
  return new ReleaseError(
    "ARCHIVE_UNSAFE",
    `${archive} holds ${what}, which could write outside the folder that it is unpacked in.`,
    "Do not use this archive. Ask its publisher for one whose paths stay inside it.",
  );
}

function clash({ archive }: Target, name: string): ReleaseError {
  return unsupported(archive, `${name} would be both a file and a folder`);
}
