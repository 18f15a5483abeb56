import fs from "node:fs";
import { pipeline } from "node:stream/promises";
import {
  createDownload,
  type Download,
  type DownloadDefaults,
  type Downloaded,
  type DownloadOptions,
  type Transport,
} from "../cache/download.js";
import { refused } from "../gateway/failures.js";
import { readRefusal, reasonOf } from "../gateway/refusal.js";
import { Upstream } from "../gateway/upstream.js";
import { DEFAULT_UPSTREAM, splitCredential } from "../gateway/upstream-settings.js";
import { Secrets } from "../support/secrets.js";

export type DownloaderOptions = Omit<DownloadDefaults, "locate">;

/** Fetches a URL or a path, with the user's proxy, authorities and `.netrc`. */
export function download(url: string, options?: DownloadOptions): Promise<Downloaded> {
  return createDownloader()(url, options);
}

/** A `download` function with defaults of its own. */
export function createDownloader(defaults?: DownloaderOptions): Download {
  return createDownload(direct, defaults);
}

const direct: Transport = async (text, file, signal) => {
  const { url, credentials } = splitCredential(text);
  const upstream = new Upstream({ ...DEFAULT_UPSTREAM, credentials }, new Secrets(), signal);
  try {
    await upstream.get(
      { url: new URL(url), headers: { "accept-encoding": "identity" } },
      async (reply) => {
        const { status, body } = reply;
        if (status >= 300)
          throw refused(
            url,
            status,
            reasonOf(reply, upstream.secrets.redact(await readRefusal(reply))),
          );
        await pipeline(body, fs.createWriteStream(file), { signal });
      },
    );
  } finally {
    await upstream.close();
  }
};
