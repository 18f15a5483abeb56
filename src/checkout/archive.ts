import path from "node:path";
import type { SourceInfo } from "../cache/source-info.js";
import { ReleaseError } from "../errors.js";
import { redactUrls } from "../secrets.js";
import { unpack } from "../unpack/unpack.js";
import { copyFiles } from "./copy-files.js";
import { type Job, requireNetwork, scratchFolder } from "./options.js";
import { listFolder } from "./walk.js";

/** What macOS adds beside the top folder when it packs one. */
const FINDER_FILES = /^(__MACOSX|\._.*|\.DS_Store)$/;

export async function takeArchive(file: string, tree: string, job: Job): Promise<SourceInfo> {
  const unpacked = scratchFolder(job, "archive");
  await unpack(file, unpacked, { signal: job.signal });
  const [first, second] = listFolder(unpacked, "").filter(({ path }) => !FINDER_FILES.test(path));
  const top = !second && first?.stats.isDirectory() ? first.path : "";
  await copyFiles(path.join(unpacked, top), tree, job);
  return { kind: "archive" };
}

export async function takeArchiveUrl(url: string, tree: string, job: Job): Promise<SourceInfo> {
  requireNetwork(job, url);
  const file = path.join(scratchFolder(job, "download"), "archive");
  await job.transport(url, file, job.signal);
  try {
    return await takeArchive(file, tree, job);
  } catch (error) {
    if (!(error instanceof ReleaseError)) throw error;
    const message = error.message.replace(file, () => redactUrls(url));
    throw new ReleaseError(error.code, message, error.remedy);
  }
}
