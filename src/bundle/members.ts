import fs from "node:fs";
import { pacer, parentsOf, plainMode, walk } from "../checkout/walk.js";
import { ReleaseError } from "../errors.js";
import { DISTRIBUTIONS } from "../paths.js";
import { compareText } from "../text.js";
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

/** Everything that the archive holds, in its order. */
export async function listMembers(
  name: string,
  tree: string,
  additions: readonly Addition[],
  signal?: AbortSignal,
): Promise<Member[]> {
  if (name.includes("/") || !isPlainPath(name) || Buffer.byteLength(name) > 255) {
    throw badName(`"${name}" cannot be the name of the archive's top folder.`);
  }
  const pace = pacer(signal);
  const members = new Map<string, Member>([["", folder("")]]);
  for (const { path, stats } of walk(tree)) {
    await pace();
    members.set(path, treeMember(onDisk(tree, path), path, stats));
  }
  for (const addition of additions) {
    const { path } = addition;
    if (!isPlainPath(path)) throw badName(`"${path}" is not a path inside the release.`);
    for (const parent of parentsOf(path)) {
      if (!members.has(parent)) members.set(parent, folder(parent));
      if (members.get(parent)?.type !== "directory") throw conflict(parent);
    }
    if (members.has(path)) throw conflict(path);
    members.set(path, addedMember(addition));
  }
  return [...members.values()]
    .map((member) => ({ member, key: sortKey(member.path) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ member }) => ({ ...member, path: member.path ? `${name}/${member.path}` : name }));
}

/**
 * The manifest comes first, so that a reader can stop there. What a folder holds follows it with
 * no gap, or GNU tar would lose the folder's time.
 */
function sortKey(path: string): string {
  const key = path.replaceAll("/", "\0");
  if (path === "") return "";
  if (path === DISTRIBUTIONS) return "0";
  if (path === `${DISTRIBUTIONS}/manifest.json`) return "1";
  return `${path.startsWith(`${DISTRIBUTIONS}/`) ? 2 : 3}${key}`;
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
