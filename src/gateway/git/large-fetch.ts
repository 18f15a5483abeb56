import { createHash } from "node:crypto";
import path from "node:path";
import { digestFile } from "../../cache/digest.js";
import { findCommand, isFile, removeTree } from "../../support/paths.js";
import { runProcess } from "../../support/processes.js";
import { redactUrls } from "../../support/secrets.js";
import { mirrored } from "../upstream-settings.js";
import { type LargeFile, largeFileMissing } from "./large-files.js";
import type { GitMirror, MirrorOptions } from "./mirror.js";
import { makeRepository, PLAIN_GIT, plainGit, presentObjects } from "./repository.js";

interface Request extends MirrorOptions {
  url: string;
  mirror: GitMirror;
  /** The commits that the build has fetched, the likeliest first. */
  commits: readonly string[];
  /** A new folder. */
  scratch: string;
  admit?(url: string): void;
}

/**
 * The file in the shared cache that holds `wanted`, if the repository points to it. The user's own
 * git-lfs fetches it, since it knows their keys and helpers.
 */
export async function fetchLargeFile(
  wanted: LargeFile,
  request: Request,
): Promise<string | undefined> {
  const { url, mirror, upstream, scratch, signal } = request;
  const { oid, size } = wanted;
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${size}\n`;
  const name = createHash("sha1").update(`blob ${pointer.length}\0${pointer}`).digest("hex");
  if (!(await presentObjects(mirror.store, [name])).has(name)) return undefined;
  const named = await namedServer(mirror.store, request.commits);
  const server = named && mirrored(named, upstream.mirrors);
  if (named) request.admit?.(named);

  const storage = path.join(mirror.store, "lfs");
  const file = path.join(storage, "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
  const isWhole = async (): Promise<boolean> => isFile(file) && (await digestFile(file)) === oid;
  if (await isWhole()) return file;
  const missing = (reason: string): Error => largeFileMissing(redactUrls(url), redactUrls(reason));
  if (upstream.offline) throw missing("it is not in the shared cache, and this run is offline.");
  if (!findCommand("git-lfs")) throw missing('the command "git-lfs" was not found.');
  if (named && !/^(https?|ssh):\/\//.test(named)) throw missing(`its .lfsconfig names ${named}.`);

  // A repository of its own, with one commit that holds only the pointer.
  makeRepository(scratch);
  const written = (args: string[], input: string): Promise<string> =>
    plainGit(scratch, args, input).then((text) => text.trim());
  await written(["hash-object", "-w", "--stdin"], pointer);
  const tree = await written(["mktree"], `100644 blob ${name}\tfile\n`);
  const commit = await written(
    ["-c", "user.name=x", "-c", "user.email=x", "commit-tree", tree],
    "x",
  );
  const settings = [
    `remote.origin.url=${mirrored(url, upstream.mirrors)}`,
    `lfs.storage=${storage}`,
    `lfs.transfer.maxretries=${Math.max(upstream.retries, 1)}`,
    "lfs.fetchrecentalways=false",
    `core.hooksPath=${path.join(scratch, "hooks")}`,
    "http.sslVerify=true",
    ...(server ? [`lfs.url=${server}`] : []),
  ];
  await removeTree(file);
  const args = [
    ...settings.flatMap((setting) => ["-c", setting]),
    "lfs",
    "fetch",
    "--include=",
    "--exclude=",
    "origin",
    commit,
  ];
  const env = { ...mirror.environment(), GIT_DIR: scratch };
  const { stderr } = await runProcess("git", args, { cwd: scratch, env, signal });
  if (await isWhole()) return file;
  throw missing(stderr.trim().split("\n")[0] || "the server did not give it.");
}

/** The server that the repository's `.lfsconfig` names in place of its own. */
async function namedServer(store: string, commits: readonly string[]): Promise<string | undefined> {
  for (const commit of commits) {
    const args = [
      `--git-dir=${store}`,
      "config",
      `--blob=${commit}:.lfsconfig`,
      "--get-regexp",
      String.raw`^(lfs\.url|remote\.origin\.lfsurl)$`,
    ];
    const { stdout } = await runProcess("git", args, { env: PLAIN_GIT });
    if (stdout) return /^\S+ (.*)/.exec(stdout)?.[1];
  }
  return undefined;
}
