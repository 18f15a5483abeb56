import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { errorCode, errorMessage, ReleaseError, toReleaseError } from "../support/errors.js";
import { writeAtomically } from "../support/paths.js";
import { redactUrls } from "../support/secrets.js";
import { verifyChecksum } from "./checksum.js";
import { sha256 } from "./digest.js";
import { type Address, parseAddress } from "./download-address.js";
import {
  type DownloadDefaults,
  type DownloadOptions,
  resolveSettings,
  type Settings,
} from "./download-settings.js";

export type { DownloadDefaults, DownloadOptions };

/** Writes the body at an HTTP(S) `url` to `file`, or throws. */
export type Transport = (url: string, file: string, signal?: AbortSignal) => Promise<void>;

export interface Downloaded {
  path: string;
  /** If true, the caller removes the file. If not, it may be the cache's copy or the original. */
  temporary: boolean;
}

/** Fetches an HTTP(S) URL, a `file:` URL or a path. */
export type Download = (url: string, options?: DownloadOptions) => Promise<Downloaded>;

interface Job extends Settings {
  address: Address;
  transport: Transport;
}

export function createDownload(transport: Transport, defaults: DownloadDefaults = {}): Download {
  return async (url, options = {}) => {
    const signal = options.signal ?? defaults.signal;
    try {
      signal?.throwIfAborted();
      const address = parseAddress(url);
      return await download({ ...resolveSettings(defaults, options), address, transport });
    } catch (error) {
      throw toReleaseError(error, signal);
    }
  };
}

async function download(job: Job): Promise<Downloaded> {
  if (job.cache) return deliver(await throughCache(job, job.cache), job.path);
  if (job.address.local) {
    const file = await findLocal(job);
    await verify(job, file);
    return deliver(file, job.path);
  }
  const file = job.path ?? path.join(job.temporaryDirectory, `source-release-${randomUUID()}`);
  await fetchInto(job, file);
  return { path: file, temporary: job.path === undefined };
}

async function throughCache(job: Job, folder: string): Promise<string> {
  const { target, local, baseName } = job.address;
  const file = path.join(folder, job.hashName || !baseName ? sha256(target) : baseName);
  const cached = fs.existsSync(file);
  // A local original comes first, so that an edit to it is never hidden by an old copy.
  if (!cached || local || job.fallback) {
    try {
      await fetchInto(job, file);
      return file;
    } catch (error) {
      if (!cached || job.signal?.aborted || errorCode(error) === "CHECKSUM_MISMATCH") throw error;
    }
  }
  const remedy = `Correct the checksum, or delete the cached copy ${file} to fetch it again.`;
  await verify(job, file, remedy);
  return file;
}

/** `file` changes only once the whole download is there and has passed its check. */
async function fetchInto(job: Job, file: string): Promise<void> {
  const original = job.address.local ? await findLocal(job) : undefined;
  if (!original && job.offline) {
    throw new ReleaseError(
      "DOWNLOAD_OFFLINE",
      `${redactUrls(job.address.target)} is not in a download cache, and offline mode is on.`,
      "Fetch it once into the cache with offline mode off.",
    );
  }
  await fs.promises.mkdir(path.dirname(file), { recursive: true });
  await writeAtomically(file, async (partial) => {
    await (original ? copy(original, partial) : transfer(job, partial));
    await verify(job, partial);
  });
}

async function transfer({ transport, address, signal }: Job, file: string): Promise<void> {
  try {
    await transport(address.target, file, signal);
  } catch (error) {
    const known = toReleaseError(error, signal);
    if (known.code !== "INTERNAL" && known.code !== "SYSTEM_ERROR") throw known;
    throw new ReleaseError(
      "DOWNLOAD_FAILED",
      redactUrls(`Could not download ${address.target} (${errorMessage(error)}).`),
      "Check the URL and the network, and try again.",
      { cause: error },
    );
  }
}

async function findLocal({ address, directory, locate }: Job): Promise<string> {
  const file = path.resolve(directory, (await locate?.(address.target)) ?? address.target);
  if (fs.existsSync(file) && fs.statSync(file).isFile()) return file;
  throw new ReleaseError(
    "DOWNLOAD_NOT_FOUND",
    `${address.target} does not exist, or is not a file.`,
    `Check the path. A relative one starts at ${directory}.`,
  );
}

async function verify({ checksum, address }: Job, file: string, remedy?: string): Promise<void> {
  if (checksum) await verifyChecksum(file, checksum, address.target, remedy);
}

async function deliver(file: string, target = file): Promise<Downloaded> {
  if (target !== file) {
    await fs.promises.mkdir(path.dirname(target), { recursive: true });
    await writeAtomically(target, (partial) => copy(file, partial));
  }
  return { path: target, temporary: false };
}

/** Never a hard link: a caller that edits its file must not change the cache or the original. */
function copy(from: string, to: string): Promise<void> {
  return fs.promises.copyFile(from, to, fs.constants.COPYFILE_FICLONE);
}
