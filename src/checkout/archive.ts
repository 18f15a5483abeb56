import path from "node:path";
import type { SourceInfo } from "../cache/source-info.js";
import { errorCode, ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";
import { shellQuote } from "../support/text.js";
import { unpack } from "../unpack/unpack.js";
import { copyFiles } from "./copy-files.js";
import { type Job, requireNetwork, scratchFolder } from "./options.js";
import { ARCHIVE_SUFFIX } from "./parse-source.js";
import { listFolder } from "./walk.js";

/** What macOS adds beside the top folder when it packs one. */
const FINDER_FILES = /^(__MACOSX|\._.*|\.DS_Store)$/;

/** A file that is no archive, and is not named like one, was most likely meant for its project. */
export async function takeArchiveFile(file: string, tree: string, job: Job): Promise<SourceInfo> {
  try {
    return await takeArchive(file, tree, job);
  } catch (error) {
    if (errorCode(error) !== "ARCHIVE_UNKNOWN" || ARCHIVE_SUFFIX.test(file)) throw error;
    const words = [path.dirname(file), ...(file.endsWith(".cfg") ? [path.basename(file)] : [])];
    throw new ReleaseError(
      "ARCHIVE_UNKNOWN",
      `The source ${file} is neither a folder nor a tar or zip archive.`,
      `Name the project's folder, and then any configuration file: source-release ${words.map(shellQuote).join(" ")}`,
    );
  }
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

async function takeArchive(file: string, tree: string, job: Job): Promise<SourceInfo> {
  const unpacked = scratchFolder(job, "archive");
  await unpack(file, unpacked, { signal: job.signal });
  const [first, second] = listFolder(unpacked, "").filter(({ path }) => !FINDER_FILES.test(path));
  const top = !second && first?.stats.isDirectory() ? first.path : "";
  await copyFiles(path.join(unpacked, top), tree, job);
  return { kind: "archive" };
}
