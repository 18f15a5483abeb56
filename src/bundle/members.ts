import fs from "node:fs";
import { listFolder, parentsOf, plainMode } from "../checkout/walk.js";
import { ReleaseError } from "../support/errors.js";
import { remembered } from "../support/once.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { compareText } from "../support/text.js";
import { decodeName, onDisk } from "../unpack/names.js";

/** A file that the release has beside the source. `path` is relative to the top folder. */
export type Addition = { path: string; executable?: boolean } & (
  { file: string } | { content: string | Buffer }
);

type Details =
  | { type: "directory" }
  | { type: "symlink"; link: string }
  | { type: "file"; size: number; source: { file: fs.PathLike } | { content: Buffer } };

export type Member = { path: string; mode: number } & Details;
export type FileMember = Member & { type: "file" };

/** The manifest comes first, so that a reader can stop there. */
const FIRST = [DISTRIBUTIONS, `${DISTRIBUTIONS}/manifest.json`];

/**
 * Everything that the archive holds, in its order, read from `tree` one folder at a time. What a
 * folder holds follows it with no gap, or GNU tar would lose the folder's time.
 */
export function listMembers(
  name: string,
  tree: string,
  additions: readonly Addition[],
): Iterable<Member> {
  if (name.includes("/") || !isPlainPath(name) || Buffer.byteLength(name) > 255) {
    throw badName(`"${name}" cannot be the name of the archive's top folder.`);
  }
  const added = byFolder(additions);

  function* from(member: Member, inTree: boolean): Generator<Member> {
    yield { ...member, path: member.path ? `${name}/${member.path}` : name };
    if (member.type !== "directory") return;
    const members = new Map<string, Member>();
    for (const { path, stats } of inTree ? listFolder(tree, member.path) : [])
      members.set(path, treeMember(onDisk(tree, path), path, stats));
    const own = new Set(members.keys());
    for (const addition of added.get(member.path)?.values() ?? []) put(members, addition);
    const rank = (path: string): number => (FIRST.includes(path) ? 0 : 1);
    for (const path of [...members.keys()].sort((a, b) => rank(a) - rank(b) || compareText(a, b)))
      yield* from(members.get(path)!, own.has(path));
  }
  return { [Symbol.iterator]: () => from(folder(""), true) };
}

/** The additions and the folders that lead to them, under the path of the folder that holds each. */
function byFolder(additions: readonly Addition[]): Map<string, Map<string, Member>> {
  const folders = new Map<string, Map<string, Member>>();
  for (const addition of additions) {
    const { path } = addition;
    if (!isPlainPath(path)) throw badName(`"${path}" is not a path inside the release.`);
    let parent = "";
    for (const member of [...parentsOf(path).map(folder), addedMember(addition)]) {
      put(
        remembered(folders, parent, () => new Map()),
        member,
      );
      parent = member.path;
    }
  }
  return folders;
}

/** Only folders may share a path. */
function put(members: Map<string, Member>, member: Member): void {
  const present = members.get(member.path);
  if (present && (present.type !== "directory" || member.type !== "directory"))
    throw conflict(member.path);
  members.set(member.path, member);
}

function treeMember(file: fs.PathLike, path: string, stats: fs.Stats): Member {
  if (stats.isDirectory()) return folder(path);
  if (stats.isSymbolicLink()) {
    return {
      path,
      type: "symlink",
      mode: 0o777,
      link: decodeName(fs.readlinkSync(file, "buffer")),
    };
  }
  if (!stats.isFile()) throw badName(`${path} is not a file, a folder or a link.`);
  return { path, type: "file", mode: plainMode(stats), size: stats.size, source: { file } };
}

function addedMember(addition: Addition): Member {
  const base = {
    path: addition.path,
    type: "file",
    mode: addition.executable ? 0o755 : 0o644,
  } as const;
  if ("file" in addition) {
    return { ...base, size: fs.statSync(addition.file).size, source: { file: addition.file } };
  }
  const content = Buffer.from(addition.content);
  return { ...base, size: content.length, source: { content } };
}

function folder(path: string): Member {
  return { path, type: "directory", mode: 0o755 };
}

function isPlainPath(path: string): boolean {
  return !path.includes("\0") && path.split("/").every((segment) => !/^\.{0,2}$/.test(segment));
}

function badName(cause: string): ReleaseError {
  return new ReleaseError("BUNDLE_NAME", cause, "Use the name of an ordinary file or folder.");
}

function conflict(path: string): ReleaseError {
  return new ReleaseError(
    "BUNDLE_CONFLICT",
    `The release needs the path ${path}, which is taken.`,
    "Rename the project's file or folder of that name.",
  );
}
