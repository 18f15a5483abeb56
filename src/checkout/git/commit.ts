import fs from "node:fs";
import path from "node:path";
import type { SourceInfo } from "../../cache/source-info.js";
import { errorCode, errorMessage, ReleaseError } from "../../support/errors.js";
import { redactUrls } from "../../support/secrets.js";
import { listed } from "../../support/text.js";
import { onDisk } from "../../unpack/names.js";
import { copyFiles } from "../copy-files.js";
import { readHistory } from "../history/read.js";
import { type Job, requireNetwork, scratchFolder } from "../options.js";
import { filesWithAttributes } from "./attributes.js";
import { expandFormats } from "./export-subst.js";
import { fetchLargeFiles } from "./lfs.js";
import {
  branchOf,
  describeCommit,
  findCommit,
  originOf,
  readIndex,
  type Remote,
} from "./repository.js";
import { ask, fields, git, type GitOptions } from "./run.js";
import { locateSubmodule } from "./submodules.js";

/** Puts the files of `ref` (by default `HEAD`) in `tree`, by way of a scratch clone. */
export async function takeCommit(
  remote: Remote,
  ref: string | undefined,
  tree: string,
  job: Job,
  access: GitOptions = {},
): Promise<SourceInfo> {
  if (ref !== undefined && /^[-+^]|[:*\0]/.test(ref)) throw noSuchRef(remote, ref);
  const clone = await cloneRepository(remote, job, access);
  const commit = await resolveRef(remote, clone, ref, job, access);
  const isBranch = ref && (await findCommit(job, clone, `refs/remotes/origin/${ref}`)) === commit;
  const branch = isBranch && ref !== "HEAD" ? ref : ref ? undefined : await branchOf(job, clone);
  const config = await neutralConfig(job, clone);
  await git(job, clone, ["checkout", "--quiet", "--force", "--detach", commit], { config });

  const prefix = typeof remote === "string" ? "" : remote.prefix;
  const folder = path.join(clone, prefix);
  if (!fs.lstatSync(path.resolve(folder), { throwIfNoEntry: false })?.isDirectory()) {
    const remedy = "Commit the folder, or give a ref that has it.";
    throw new ReleaseError("SOURCE_REF", `${ref ?? "HEAD"} has no folder ${prefix}.`, remedy);
  }
  const { files, submodules } = await readIndex(job, folder);
  refuseMissing(folder, files);
  const marked = await filesWithAttributes(job, folder, [...files]);
  await fetchLargeFiles(job, remote, folder, marked.lfs);
  await copyFiles(folder, tree, job);
  await expandFormats(job, clone, commit, tree, marked.exportSubst);
  for (const [name, pinned] of submodules) {
    const found = await locateSubmodule(job, remote, clone, prefix + name, pinned);
    if (found) await takeCommit(found.remote, pinned, path.join(tree, name), job, found.access);
  }
  const origin = typeof remote === "string" ? remote : await originOf(job, remote);
  await readHistory(job, { clone, prefix, commit, tree, changed: [], branch, origin });
  return describeCommit(job, clone, commit);
}

async function cloneRepository(remote: Remote, job: Job, access: GitOptions): Promise<string> {
  const isUrl = typeof remote === "string";
  if (isUrl) requireNetwork(job, remote);
  const clone = scratchFolder(job, "git");
  const flags = ["--quiet", "--no-checkout", "--origin=origin", ...(isUrl ? [] : ["--shared"])];
  const config = ["init.templateDir=", "clone.rejectShallow=false", ...(access.config ?? [])];
  try {
    const args = ["clone", ...flags, "--", isUrl ? remote : remote.root, clone];
    await git(job, job.temporary, args, { ...access, config });
    return clone;
  } catch (error) {
    if (errorCode(error) !== "GIT_FAILED") throw error;
    throw new ReleaseError(
      "SOURCE_UNREACHABLE",
      `${nameOf(remote)} could not be fetched: ${errorMessage(error)}`,
      "Check the address and your credentials: `git ls-remote URL` must work.",
    );
  }
}

async function resolveRef(
  remote: Remote,
  clone: string,
  ref: string | undefined,
  job: Job,
  access: GitOptions,
): Promise<string> {
  // A local repository knows names that a clone of it lacks, such as origin/main.
  const wanted =
    typeof remote === "string"
      ? (ref ?? "HEAD")
      : await findCommit(job, remote.root, ref ?? "HEAD");
  if (wanted) {
    const commit =
      (await findCommit(job, clone, wanted)) ??
      (await findCommit(job, clone, `refs/remotes/origin/${wanted}`));
    if (commit) return commit;
    // What no branch or tag leads to, such as refs/pull/1/head, has to be asked for.
    await ask(job, clone, ["fetch", "--quiet", "--update-shallow", "--", "origin", wanted], access);
    const fetched = await findCommit(job, clone, "FETCH_HEAD");
    if (fetched) return fetched;
  }
  const branch = ref && (await findUpstreamBranch(remote, ref, job));
  if (branch) return resolveRef(remote, clone, branch, job, access);
  throw noSuchRef(remote, ref);
}

/** As `git checkout` does, takes a branch that a work tree has only as `origin/NAME`. */
async function findUpstreamBranch(remote: Remote, ref: string, job: Job) {
  if (typeof remote === "string") return undefined;
  return findCommit(job, remote.root, `refs/remotes/origin/${ref}`);
}

/** Settings under which the files depend on the commit alone, and not on who checks it out. */
async function neutralConfig(job: Job, clone: string): Promise<string[]> {
  const listing = ["config", "-z", "--name-only", "--get-regexp", "^filter\\."];
  return [
    ...fields(await ask(job, clone, listing)).map((key) => `${key}=`),
    "core.autocrlf=false",
    "core.eol=lf",
    "core.symlinks=true",
    "core.attributesFile=/dev/null",
    "core.sparseCheckout=false",
    "submodule.recurse=false",
  ];
}

/** Some versions of `git checkout` succeed although they could not write every file. */
function refuseMissing(folder: string, files: Iterable<string>): void {
  const missing = [...files].filter(
    (name) => !fs.lstatSync(onDisk(folder, name), { throwIfNoEntry: false }),
  );
  if (missing.length === 0) return;
  throw new ReleaseError(
    "GIT_FAILED",
    `Git could not check out these files:${listed(missing)}`,
    "If the source is a partial clone, give its origin's URL instead.",
  );
}

function noSuchRef(remote: Remote, ref: string | undefined): ReleaseError {
  const what = ref ? `branch, tag or commit "${ref}"` : "commit on its default branch";
  return new ReleaseError(
    "SOURCE_REF",
    `${nameOf(remote)} has no ${what}.`,
    "Give --ref a name that `git ls-remote` lists, and push the commit if it is only local.",
  );
}

function nameOf(remote: Remote): string {
  return typeof remote === "string" ? redactUrls(remote) : remote.root;
}
