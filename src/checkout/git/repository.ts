import fs from "node:fs";
import path from "node:path";
import type { SourceInfo } from "../../cache/source-info.js";
import { decodeLoosely } from "../../support/text.js";
import type { Job } from "../options.js";
import { ask, fields, git } from "./run.js";

/** A repository on this machine. */
export interface Repository {
  /** Where Git is run: the top of the work tree, or a bare repository. */
  root: string;
  workTree: boolean;
  /** Holds the objects, the LFS content and the submodules' repositories. */
  store: string;
  /** The subfolder that is the source, with a closing slash; or empty. */
  prefix: string;
}

/** A repository on this machine, or a URL. */
export type Remote = Repository | string;

/** Git's own choice of length grows with the repository. */
export const ABBREVIATION = 12;

/** A submodule's repository may name a work tree that is gone, which Git would insist on entering. */
const IN_PLACE = { env: { GIT_WORK_TREE: "." } };

/** The repository that `folder` is or lies in; none for a subfolder that it wholly ignores. */
export async function findRepository(folder: string, job: Job): Promise<Repository | undefined> {
  const here = await openRepository(folder, job);
  if (here) return here;
  let root = folder;
  while (!isWorkTree(root)) {
    if (root === path.dirname(root)) return undefined;
    root = path.dirname(root);
  }
  const repository = await openRepository(root, job);
  const prefix = `${path.relative(root, folder)}/`;
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  if (!repository || !(await git(job, folder, listing))) return undefined;
  return { ...repository, prefix };
}

/** The repository whose top is `root`. If Git refuses it, so do we: it may hold ignored secrets. */
export async function openRepository(root: string, job: Job): Promise<Repository | undefined> {
  const workTree = isWorkTree(root);
  if (!workTree && !isStore(root)) return undefined;
  const store = (await git(job, root, ["rev-parse", "--git-common-dir"], IN_PLACE)).replace(
    /\n$/,
    "",
  );
  return { root, workTree, store: path.resolve(root, store), prefix: "" };
}

function isWorkTree(folder: string): boolean {
  const marker = path.join(folder, ".git");
  return fs.existsSync(marker) && (fs.statSync(marker).isFile() || isStore(marker));
}

function isStore(folder: string): boolean {
  return ["HEAD", "objects", "refs"].every((name) => fs.existsSync(path.join(folder, name)));
}

export function findCommit(job: Job, cwd: string, ref: string): Promise<string | undefined> {
  return ask(job, cwd, ["rev-parse", "--verify", "--quiet", `${ref}^{commit}`], IN_PLACE);
}

export function originOf(job: Job, repository: Repository): Promise<string | undefined> {
  return ask(job, repository.root, ["config", "--get", "remote.origin.url"], IN_PLACE);
}

export function branchOf(job: Job, cwd: string): Promise<string | undefined> {
  const name = ask(job, cwd, ["symbolic-ref", "--quiet", "HEAD"]);
  return name.then((ref) => /^refs\/heads\/(.+)/.exec(ref ?? "")?.[1]);
}

/** The path that `url` names, if it is on this machine. */
export function localPath(url: string): string | undefined {
  if (/^file:\/\//i.test(url)) return decodeLoosely(url.slice("file://".length));
  return /^[^/]+:/.test(url) ? undefined : url;
}

export async function describeCommit(job: Job, cwd: string, commit: string): Promise<SourceInfo> {
  const [header, describe] = await Promise.all([
    git(job, cwd, ["rev-list", "--timestamp", "--max-count=1", commit, "--"]),
    ask(job, cwd, ["describe", "--tags", "--long", `--abbrev=${ABBREVIATION}`, commit]),
  ]);
  return { kind: "git", commit, ...(describe && { describe }), time: parseInt(header) };
}

/** What the index holds under `cwd`: the paths of files and links, and each submodule's commit. */
export async function readIndex(
  job: Job,
  cwd: string,
): Promise<{ files: Set<string>; submodules: Map<string, string> }> {
  const index = { files: new Set<string>(), submodules: new Map<string, string>() };
  for (const line of fields(await git(job, cwd, ["ls-files", "-z", "--stage"]))) {
    const [mode, object = ""] = line.split(" ", 2);
    const name = line.slice(line.indexOf("\t") + 1);
    if (mode === "160000") index.submodules.set(name, object);
    else index.files.add(name);
  }
  return index;
}
