import fs from "node:fs";
import type http from "node:http";
import path from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { ReleaseError } from "../../support/errors.js";
import { alias } from "../alias.js";
import type { GitRemote } from "../backend.js";

/** The content that a Git LFS pointer stands for. */
export interface LargeFile {
  oid: string;
  size: number;
}

/** The one LFS server that builds are told of. A digest says what is meant, whatever the repository. */
export const LARGE_FILES = "lfs://gateway";

/** How `GitRemote.provide` is asked for one. It puts it at `largeFileIn`, if it is that repository's. */
export function wantOf({ oid, size }: LargeFile): string {
  return `${oid}-${size}`;
}

export function parseWant(want = ""): LargeFile | undefined {
  const [, oid, size] = /^([\da-f]{64})-(\d{1,15})$/.exec(want) ?? [];
  return oid ? { oid, size: Number(size) } : undefined;
}

export function largeFileIn(repository: string, { oid }: LargeFile): string {
  return path.join(repository, `large-${oid}`);
}

export function largeFileMissing(what: string, reason: string): ReleaseError {
  return new ReleaseError(
    "LFS_MISSING",
    `The Git LFS content of ${what} cannot be had: ${reason}`,
    "Where the release is made, `git lfs pull` must work in a clone of that repository. If the build can do with pointers, set release:environment=GIT_LFS_SKIP_SMUDGE=1.",
  );
}

/** Speaks LFS's batch and basic protocols for `remotes`, the repositories that the build has fetched. */
export async function serveLargeFiles(
  remotes: Iterable<GitRemote>,
  url: string,
  request: http.IncomingMessage,
  response: http.ServerResponse,
): Promise<void> {
  if (url === `${LARGE_FILES}/objects/batch`) {
    const { objects } = (await json(request)) as { objects: LargeFile[] };
    const located = objects.map((file) => ({
      ...file,
      authenticated: true,
      actions: { download: { href: alias(`${LARGE_FILES}/${wantOf(file)}`) } },
    }));
    response.setHeader("content-type", "application/vnd.git-lfs+json");
    return void response.end(JSON.stringify({ transfer: "basic", objects: located }));
  }
  const wanted = parseWant(url.slice(LARGE_FILES.length + 1));
  if (!wanted) return void response.writeHead(404).end();
  for (const remote of [...remotes].reverse()) {
    const file = largeFileIn(await remote.provide([wantOf(wanted)], true), wanted);
    if (fs.existsSync(file))
      return pipeline(fs.createReadStream(file), response.setHeader("content-length", wanted.size));
  }
  throw largeFileMissing(`sha256:${wanted.oid}`, "no repository that the build fetched has it.");
}
