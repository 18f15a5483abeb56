import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../../cache/digest.js";
import { errorCode, errorMessage, ReleaseError } from "../../support/errors.js";
import { findCommand } from "../../support/paths.js";
import { listed } from "../../support/text.js";
import { onDisk } from "../../unpack/names.js";
import type { Job } from "../options.js";
import { localPath, openRepository, originOf, type Remote } from "./repository.js";
import { git } from "./run.js";

const POINTER =
  /^version https:\/\/\S+\/spec\/v1\r?\n(?:ext-.*\n)*oid sha256:([\da-f]{64})\r?\nsize \d+\s*$/;

/** Replaces the pointers among `files`, in `folder` of a scratch clone, with their content. */
export async function fetchLargeFiles(
  job: Job,
  remote: Remote,
  folder: string,
  files: readonly string[],
): Promise<void> {
  const isFilled = (): boolean => !files.some((name) => pointedAt(folder, name));
  if (isFilled()) return;
  const upstream = typeof remote === "string" ? remote : await originOf(job, remote);
  if (typeof remote !== "string") {
    const near = upstream && localPath(upstream);
    const origin = near && (await openRepository(path.resolve(remote.root, near), job));
    for (const { store } of origin ? [remote, origin] : [remote]) {
      await fillFrom(path.join(store, "lfs"), folder, files);
    }
    if (isFilled()) return;
  }
  const problem = await download(
    job,
    upstream && !localPath(upstream) ? upstream : undefined,
    folder,
  );
  await fillFrom(path.join(job.temporary, "lfs"), folder, files);
  refusePointers(folder, files, problem);
}

export function refusePointers(folder: string, files: readonly string[], problem = ""): void {
  const pointers = files.filter((name) => pointedAt(folder, name));
  if (pointers.length === 0) return;
  throw new ReleaseError(
    "SOURCE_LFS",
    `These files are Git LFS pointers, without their content:${listed(pointers)}\n${problem}`.trim(),
    "Install git-lfs. In a work tree run `git lfs pull`; for a URL, `git lfs push --all` to it.",
  );
}

/** Fetches the content of `HEAD` into the job's store. Returns what went wrong, if anything. */
async function download(
  job: Job,
  upstream: string | undefined,
  clone: string,
): Promise<string | undefined> {
  if (job.offline) return "They cannot be fetched with --offline.";
  if (!findCommand("git-lfs")) return 'The command "git-lfs" was not found.';
  try {
    // Git LFS is kept away from local repositories, which it would write to. .lfsconfig still counts.
    await git(job, clone, ["remote", "set-url", "--", "origin", upstream ?? clone]);
    await git(job, clone, ["lfs", "fetch", "--include=", "--exclude=", "origin", "HEAD"], {
      config: ["lfs.fetchrecentalways=false"],
    });
    return undefined;
  } catch (error) {
    if (errorCode(error) !== "GIT_FAILED") throw error;
    return errorMessage(error);
  }
}

async function fillFrom(store: string, folder: string, files: readonly string[]): Promise<void> {
  for (const name of files) {
    const digest = pointedAt(folder, name);
    if (!digest) continue;
    const object = path.join(store, "objects", digest.slice(0, 2), digest.slice(2, 4), digest);
    if (!fs.existsSync(object) || (await digestFile(object)) !== digest) continue;
    const file = onDisk(folder, name);
    const { mode } = fs.statSync(file);
    await fs.promises.copyFile(object, file, fs.constants.COPYFILE_FICLONE);
    fs.chmodSync(file, mode);
  }
}

/** The digest that a file names, if it is a pointer. */
function pointedAt(folder: string, name: string): string | undefined {
  const file = onDisk(folder, name);
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > 1024) return undefined;
  return POINTER.exec(fs.readFileSync(file, "latin1"))?.[1];
}
