import fs from "node:fs";
import path from "node:path";
import type { SourceInfo } from "../cache/source-info.js";
import { errorCode, ReleaseError } from "../support/errors.js";
import { realPath, removeTree } from "../support/paths.js";
import { redactUrls } from "../support/secrets.js";
import { takeArchiveFile, takeArchiveUrl } from "./archive.js";
import { copyFiles } from "./copy-files.js";
import { takeCommit } from "./git/commit.js";
import { warnOfIgnored } from "./git/ignored.js";
import { findRepository } from "./git/repository.js";
import { takeWorkTree } from "./git/work-tree.js";
import type { SourceHistory } from "./history/store.js";
import { type CheckoutOptions, type Job, scratchFolder } from "./options.js";
import { dropReleaseFiles, ownOutput } from "./own-output.js";
import { parseSource, type Source } from "./parse-source.js";
import { takeSubversion } from "./subversion.js";

export interface Checkout {
  info: SourceInfo;
  /** Of SOURCE, without `.git` or an archive's suffix. */
  lastSegment: string;
  /** The user's folder, where SOURCE is one. */
  folder?: string;
  /** Of the source's repository and its submodules. */
  histories: SourceHistory[];
}

/** Puts the pristine tree of `source` in `destination`, a new or empty folder. */
export async function checkout(
  source: string,
  destination: string,
  options: CheckoutOptions,
): Promise<Checkout> {
  const parsed = parseSource(source);
  const tree = path.resolve(destination);
  for (const folder of [tree, options.temporary]) fs.mkdirSync(folder, { recursive: true });
  const ownFolders = [tree, options.temporary, options.cache ?? tree].map((folder) =>
    realPath(path.resolve(folder)),
  );
  const lasting = path.resolve(options.temporary);
  const ref = options.ref ?? parsed.ref;
  const job: Job = { ...options, ref, ownFolders, tree, lasting, histories: [] };
  job.temporary = path.resolve(scratchFolder(job, "checkout"));
  try {
    const isLocal = parsed.kind === "path" || parsed.kind === "file-url";
    const taken = isLocal
      ? await takeLocal(parsed, tree, job)
      : { info: { ...(await takeRemote(parsed, tree, job)), ...publicUrl(parsed) } };
    await dropReleaseFiles(tree);
    return { ...taken, lastSegment: parsed.lastSegment, histories: job.histories };
  } finally {
    await removeTree(job.temporary);
  }
}

async function takeLocal(
  { kind, location }: Source,
  tree: string,
  job: Job,
): Promise<Pick<Checkout, "info" | "folder">> {
  if (!fs.statSync(location).isDirectory()) {
    refuseRef(job, "an archive");
    return { info: await takeArchiveFile(location, tree, job) };
  }
  const repository = await findRepository(location, job);
  if (!repository) {
    refuseRef(job, "a folder that Git does not track");
    const isOwn = ownOutput(location, job);
    const repositories: string[] = [];
    await copyFiles(location, tree, job, async ({ path: name, stats }) => {
      if (path.basename(name) === "node_modules" || (await isOwn(name))) return false;
      if (stats.isDirectory() && fs.existsSync(path.join(location, name, ".git")))
        repositories.push(name);
      return true;
    });
    await warnOfIgnored(location, repositories, job);
    return { info: { kind: "folder" }, folder: location };
  }
  if (kind === "file-url" || !repository.workTree) {
    return { info: await takeCommit(repository, job.ref, tree, job) };
  }
  const info = job.ref
    ? await takeCommit(repository, job.ref, tree, job)
    : await takeWorkTree(repository, tree, job);
  return { info, folder: location };
}

async function takeRemote({ kind, location }: Source, tree: string, job: Job): Promise<SourceInfo> {
  if (kind === "svn") return takeSubversion(location, tree, job);
  if (kind === "archive") {
    refuseRef(job, "an archive");
    return takeArchiveUrl(location, tree, job);
  }
  try {
    return await takeCommit(location, job.ref, tree, job);
  } catch (error) {
    // Forges also serve archives from URLs with no suffix, such as /tarball/v1.
    const mayBeArchive = kind === "web" && !job.ref && fs.readdirSync(tree).length === 0;
    if (!mayBeArchive || errorCode(error) !== "SOURCE_UNREACHABLE") throw error;
    return takeArchiveUrl(location, tree, job).catch(() => Promise.reject(error));
  }
}

function publicUrl({ location }: Source): { url?: string } {
  return /^file:/i.test(location) ? {} : { url: redactUrls(location) };
}

function refuseRef({ ref }: Job, what: string): void {
  if (!ref) return;
  throw new ReleaseError(
    "SOURCE_REF",
    `The source is ${what}, so it has no ref "${ref}".`,
    "Leave out --ref or #ref, or give a Git or Subversion source.",
  );
}
