import path from "node:path";
import type { SourceInfo } from "../../cache/source-info.js";
import { warn } from "../../support/events.js";
import { listed } from "../../support/text.js";
import { onDisk } from "../../unpack/names.js";
import { copyFiles } from "../copy-files.js";
import { makeFolder } from "../copy-tree.js";
import { readHistory } from "../history/read.js";
import type { Job } from "../options.js";
import { ownOutput } from "../own-output.js";
import { parentsOf } from "../walk.js";
import { filesWithAttributes } from "./attributes.js";
import { takeCommit } from "./commit.js";
import { expandFormats } from "./export-subst.js";
import { refusePointers } from "./lfs.js";
import {
  branchOf,
  describeCommit,
  originOf,
  findCommit,
  openRepository,
  readIndex,
  type Repository,
} from "./repository.js";
import { fields, git } from "./run.js";
import { locateSubmodule } from "./submodules.js";

/** How a work tree differs from its commit. */
interface Differences {
  changed: string[];
  untracked: string[];
}

/** Puts what is tracked or not ignored in `tree`, as it is on disk. */
export async function takeWorkTree(
  repository: Repository,
  tree: string,
  job: Job,
): Promise<SourceInfo> {
  const commit = await findCommit(job, repository.root, "HEAD");
  const { changed, untracked } = await copyWorkTree(repository, commit, tree, job);
  if (changed.length > 0) warn(job, `The release holds uncommitted changes:${listed(changed)}`);
  if (untracked.length > 0) warn(job, `The release holds untracked files:${listed(untracked)}`);
  const info = commit
    ? await describeCommit(job, repository.root, commit)
    : { kind: "git" as const };
  return changed.length + untracked.length > 0 ? { ...info, dirty: true } : info;
}

async function copyWorkTree(
  repository: Repository,
  commit: string | undefined,
  tree: string,
  job: Job,
): Promise<Differences> {
  const folder = path.resolve(repository.root, repository.prefix);
  const [{ files, submodules }, modified, others] = await Promise.all([
    readIndex(job, folder),
    listModified(job, folder, repository.prefix),
    listUntracked(job, folder),
  ]);
  const untracked = others.filter((name) => !name.endsWith("/"));
  const wanted = new Set([...files, ...untracked]);
  const parents = new Set([...wanted].flatMap(parentsOf));
  const paths = await copyFiles(folder, tree, job, (entry) =>
    (entry.stats.isDirectory() ? parents : wanted).has(entry.path),
  );
  const copied = new Set(paths);
  const marked = await filesWithAttributes(job, folder, paths);
  refusePointers(tree, marked.lfs);
  if (commit) await expandFormats(job, folder, commit, tree, marked.exportSubst);

  // Git does not count what a sparse checkout lacks as a change, but the release lacks it too.
  const absent = [...files].filter((name) => !copied.has(name));
  const differences = { changed: [...new Set([...modified, ...absent])], untracked };
  if (commit) {
    const { root: clone, prefix } = repository;
    const [branch, origin] = await Promise.all([branchOf(job, clone), originOf(job, repository)]);
    const state = { changed: differences.changed, untracked: others, branch, origin };
    await readHistory(job, { clone, prefix, commit, tree, ...state });
  }
  const embedded = others.filter((name) => name.endsWith("/")).map((name) => name.slice(0, -1));
  for (const name of [...submodules.keys(), ...embedded]) {
    // A file or a link may have taken the submodule's place.
    if ([...parentsOf(name), name].some((step) => copied.has(step))) continue;
    for (const step of [...parentsOf(name), name]) makeFolder(onDisk(tree, step));
    const inner = await copyNested(repository, name, submodules.get(name), tree, job);
    differences.changed = differences.changed.concat(
      inner.changed.map((file) => `${name}/${file}`),
    );
    differences.untracked = differences.untracked.concat(
      inner.untracked.map((file) => `${name}/${file}`),
    );
  }
  differences.untracked = differences.untracked.concat(embedded.map((name) => `${name}/`));
  return differences;
}

/** A repository inside the work tree. A submodule that is not checked out is fetched. */
async function copyNested(
  parent: Repository,
  name: string,
  pinned: string | undefined,
  tree: string,
  job: Job,
): Promise<Differences> {
  const [place, target] = [parent.prefix + name, path.join(tree, name)];
  const nested = await openRepository(path.join(parent.root, place), job);
  if (nested) return copyWorkTree(nested, await findCommit(job, nested.root, "HEAD"), target, job);
  const found = pinned && (await locateSubmodule(job, parent, parent.root, place, pinned));
  if (found) await takeCommit(found.remote, pinned, target, job, found.access);
  return { changed: [], untracked: [] };
}

async function listModified(job: Job, folder: string, prefix: string): Promise<string[]> {
  const flags = ["--porcelain", "-z", "--no-renames", "--untracked-files=no"];
  const status = await git(job, folder, [
    "status",
    ...flags,
    "--ignore-submodules=dirty",
    "--",
    ".",
  ]);
  return fields(status).map((line) => line.slice("XY ".length + prefix.length));
}

/** A name with a closing slash is a repository. */
async function listUntracked(job: Job, folder: string): Promise<string[]> {
  const isOwn = ownOutput(folder, job);
  const names: string[] = [];
  const listing = await git(job, folder, ["ls-files", "-z", "--others", "--exclude-standard"]);
  for (const name of fields(listing)) {
    if (!(await isOwn(name.replace(/\/$/, "")))) names.push(name);
  }
  return names;
}
