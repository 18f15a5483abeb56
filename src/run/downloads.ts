import fs from "node:fs";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { createDownload, type Download, type Transport } from "../cache/download.js";
import type { Config } from "../config/config.js";
import type { Answer } from "../gateway/backend.js";
import { refused } from "../gateway/failures.js";
import type { Gateway } from "../gateway/gateway.js";
import { splitCredential } from "../gateway/upstream-settings.js";
import { isInside } from "../support/paths.js";
import type { CommandRunner } from "./command-runner.js";

/** The download utility that recipes get. What it fetches, and what it reads from outside the project, ships. */
export function recipeDownload({ gateway, options }: CommandRunner, config: Config): Download {
  const { root, temporary, signal, backend } = options;
  const cache = config.get("release", "download-cache");
  const defaults = {
    directory: root,
    temporaryDirectory: temporary,
    signal,
    options: cache ? { "download-cache": cache } : undefined,
    locate: async (written: string): Promise<string> =>
      isInside(root, path.resolve(root, written))
        ? written
        : ((await backend.localFile(written, gateway.part)) ?? path.join(temporary, "absent")),
  };
  return async (url, given = {}) => {
    // The gateway has a cache of its own, so it is the one to say what works offline.
    const download = createDownload(gatewayTransport(gateway, given.offline), defaults);
    const result = await download(url, { ...given, offline: false });
    if (given.checksum)
      await backend.vouch?.(
        { file: "checksum", packages: [], urls: [URL.parse(url)?.href ?? `file:${url}`] },
        gateway.part,
      );
    return result;
  };
}

export function gatewayTransport(gateway: Gateway, offline?: boolean): Transport {
  return async (url, file, signal) => {
    const { status, body, reason } = await fetchFollowing(gateway, url, offline);
    if (!body) throw refused(url, status, reason);
    await pipeline(fs.createReadStream(body.file), fs.createWriteStream(file), { signal });
  };
}

/** Reads a configuration file from a URL or from outside the project, so that it ships. */
export async function readOutside(gateway: Gateway, location: string): Promise<Buffer | undefined> {
  if (!/^https?:/i.test(location)) {
    const written = location.startsWith("file:")
      ? decodeURIComponent(new URL(location).pathname)
      : location;
    const file = await gateway.backend.localFile(written, "");
    return file === undefined ? undefined : fs.readFileSync(file);
  }
  const { status, body, reason } = await fetchFollowing(gateway, location);
  if (!body && status !== 404 && status !== 410) throw refused(location, status, reason);
  return body && fs.readFileSync(body.file);
}

async function fetchFollowing(gateway: Gateway, text: string, offline?: boolean): Promise<Answer> {
  const { url, credentials } = splitCredential(text);
  const target = new URL(url);
  target.hash = "";
  const headers = credentials[0]?.headers;
  const answer = await gateway.fetch(target, headers, offline);
  // The gateway has followed every redirect, and names the last stop.
  const next = answer.headers.location && new URL(answer.headers.location);
  return next ? gateway.fetch(next, next.origin === target.origin ? headers : {}, offline) : answer;
}
