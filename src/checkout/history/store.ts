import { execFile } from "node:child_process";
import { PLAIN_GIT } from "../../gateway/git/repository.js";
import type { History, ObjectType } from "../../run/git-history.js";
import { ReleaseError } from "../../support/errors.js";

/** All of a repository's history that a build may ask about. */
export interface SourceHistory {
  /** With every commit, and the trees of the first. */
  whole: History;
  /** The names of `whole.commits`. */
  ids: string[];
  /** The tree that the project is in each of them. */
  roots: string[];
  /** How many commits, with their parents, lead to the nearest tag. */
  near: number;
  /** A bare repository with the trees of earlier commits, and none of their files. */
  store: string;
}

interface Call {
  /** One for each line of input. */
  lines?: readonly string[];
  cwd?: string;
  env?: Record<string, string>;
  signal?: AbortSignal;
}

/** Runs Git on `repository` with none of the user's settings. Its output is read as Latin-1. */
export function tryGit(
  repository: string,
  args: readonly string[],
  { lines = [], cwd = repository, env, signal }: Call = {},
): Promise<{ failed: boolean; stdout: string; stderr: string }> {
  return new Promise((resolve, reject) => {
    const all = { ...PLAIN_GIT, PATH: process.env.PATH, GIT_DIR: repository, ...env };
    const options = { cwd, env: all, signal, encoding: "latin1", maxBuffer: 500e6 } as const;
    execFile("git", args, options, (error, stdout, stderr) =>
      signal?.aborted ? reject(signal.reason) : resolve({ failed: Boolean(error), stdout, stderr }),
    )
      .stdin?.on("error", () => {})
      .end(lines.map((line) => `${line}\n`).join(""));
  });
}

export async function readGit(...call: Parameters<typeof tryGit>): Promise<string> {
  const { failed, stdout, stderr } = await tryGit(...call);
  if (!failed) return stdout;
  throw new ReleaseError(
    "GIT_FAILED",
    `The source's history cannot be read: git ${call[1][0]} failed: ${stderr.trim().slice(-2000)}`,
    "Run `git fsck` in the repository, or release a new clone of it.",
  );
}

export async function listGit(...call: Parameters<typeof tryGit>): Promise<string[]> {
  return (await readGit(...call)).split("\n").filter(Boolean);
}

/** Those of `names` that `store` has as objects of `type`, in the same order. */
export async function readObjects(
  store: string,
  type: ObjectType,
  names: readonly string[],
  signal?: AbortSignal,
): Promise<string[]> {
  if (names.length === 0) return [];
  const output = await readGit(store, ["cat-file", "--batch"], { lines: names, signal });
  const objects: string[] = [];
  for (let at = 0; at < output.length;) {
    const start = output.indexOf("\n", at) + 1;
    const [, found, size] = output.slice(at, start - 1).split(" ");
    at = size === undefined ? start : start + Number(size) + 1;
    if (found === type) objects.push(output.slice(start, at - 1));
  }
  return objects;
}

/** The names of the trees `roots` and of those under them, sorted. A partial clone lacks some. */
export async function listTrees(
  store: string,
  roots: readonly string[],
  signal?: AbortSignal,
): Promise<string[]> {
  const flags = ["--objects", "--no-object-names", "--filter=blob:none", "--missing=allow-any"];
  const args = ["rev-list", ...flags, "--ignore-missing", "--stdin"];
  return (await listGit(store, args, { lines: [...new Set(roots)], signal })).sort();
}
