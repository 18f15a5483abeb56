import { createHash } from "node:crypto";
import path from "node:path";
import { decodeName, encodeName } from "../unpack/names.js";

/** The file of `release-distributions` that holds a release's histories, as JSON. */
export const HISTORY_FILE = "git-history";

/**
 * What it takes, beside the files on disk, to make a repository that answers like the source's.
 * An object is its bytes, read as Latin-1.
 */
export interface History {
  /** The work tree's folder in the project: empty, or a submodule's. */
  path: string;
  algorithm: "sha1" | "sha256";
  /** The released commit first, and no commit before its children. */
  commits: string[];
  /** Where the project is a subfolder: that folder's tree in each of `commits`. */
  subtrees?: string[];
  /** Objects by tag name. */
  tags: Record<string, string>;
  annotations: string[];
  trees: string[];
  /** The files that differed from the commit. */
  changed: string[];
  /** What the commit has for them. */
  originals?: string[];
  /** The files and repositories that were taken although Git did not track them. */
  untracked?: string[];
  branch?: string;
  origin?: string;
  /** How many digits a short name has. */
  abbreviation?: number;
  /** What the folders above a subfolder have Git ignore in it. */
  ignored?: string[];
  /** The build runs Git here. */
  asked?: boolean;
  /** A folder of more objects. Only a recording has one. */
  store?: string;
}

export type ObjectType = "commit" | "tree" | "blob" | "tag";

export interface TrackedFile {
  name: string;
  mode: number;
  id: string;
}

export const MODES = {
  folder: 0o40000,
  file: 0o100644,
  program: 0o100755,
  link: 0o120000,
  submodule: 0o160000,
};

/** Where a recording finds its histories, and notes what the build asks. */
export function recordingFiles(temporary: string): { history: string; questions: string } {
  const folder = path.join(temporary, "git");
  return { history: path.join(folder, HISTORY_FILE), questions: path.join(folder, "questions") };
}

export function objectId(algorithm: string, type: ObjectType, bytes: Buffer): string {
  return createHash(algorithm).update(`${type} ${bytes.length}\0`).update(bytes).digest("hex");
}

export function bytesOf(object: string): Buffer {
  return Buffer.from(object, "latin1");
}

/** The objects that a commit names as its `tree` or `parent`, or a tag as its `object`. */
export function linksOf(object: string, kind: "tree" | "parent" | "object"): string[] {
  const header = object.slice(0, object.indexOf("\n\n") + 1 || undefined).split("\n");
  return header.flatMap((line) => (line.startsWith(`${kind} `) ? line.slice(kind.length + 1) : []));
}

/** All that the tree `id` holds at any depth, in the order of Git's index. */
export function* filesOf(
  trees: ReadonlyMap<string, Buffer>,
  id: string,
  folder = "",
): Generator<TrackedFile> {
  const tree = trees.get(id) ?? Buffer.alloc(0);
  for (let at = 0; at < tree.length;) {
    const [space, end] = [tree.indexOf(" ", at), tree.indexOf(0, at)];
    const mode = parseInt(tree.toString("latin1", at, space), 8);
    const name = folder + decodeName(tree.subarray(space + 1, end));
    at = end + 1 + id.length / 2;
    const entry = tree.toString("hex", end + 1, at);
    if (mode === MODES.folder) yield* filesOf(trees, entry, `${name}/`);
    else yield { name, mode, id: entry };
  }
}

/** The reverse of `filesOf`. `add` stores a tree, and returns its name. */
export function buildTree(files: readonly TrackedFile[], add: (tree: Buffer) => string): string {
  const entries = new Map<string, TrackedFile[]>();
  for (const file of files) {
    const key = file.name.slice(0, file.name.indexOf("/") + 1 || undefined);
    if (!entries.has(key)) entries.set(key, []);
    entries.get(key)!.push({ ...file, name: file.name.slice(key.length) });
  }
  const pieces = [...entries].flatMap(([key, inner]) => {
    const { mode, id } = key.endsWith("/")
      ? { mode: MODES.folder, id: buildTree(inner, add) }
      : inner[0]!;
    return [encodeName(`${mode.toString(8)} ${key.replace(/\/$/, "")}\0`), Buffer.from(id, "hex")];
  });
  return add(Buffer.concat(pieces));
}
