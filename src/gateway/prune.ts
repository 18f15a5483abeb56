import fs from "node:fs";
import { packageKey } from "../cache/manifest.js";
import type { SharedCache } from "../cache/shared-cache.js";
import type { IndexFormat, Page, Shipped } from "./index-format.js";
import { redactUrls } from "../support/secrets.js";
import type { Recording } from "./recorder.js";

/** Replaces the recording's index pages with ones that list only what ships. */
export async function pruneIndexes(
  recording: Recording,
  options: { formats: readonly IndexFormat[]; source: string; built: string; scratch: SharedCache },
): Promise<Recording> {
  const downloads = recording.downloads.map((download) => ({ ...download }));
  correctPackages(downloads, options.formats);
  const files = downloads.filter(({ body, index }) => body && !index);
  const locked = new Set(recording.locked);
  const packages = files.flatMap((file) => file.package ?? []);
  const keys = new Set(packages.map(packageKey));
  const shipped: Shipped = {
    source: options.source,
    built: options.built,
    urls: new Set(files.map(({ url }) => url)),
    packages,
    has: (id) => keys.has(packageKey(id)),
    locks: (id) => locked.has(packageKey(id)),
  };
  for (const format of options.formats) {
    const entries = downloads.filter(({ index }) => index === format.type);
    if (entries.length === 0) continue;
    const pages = entries.map(({ url, headers, body }): Page => ({
      url: new URL(url),
      contentType: headers?.["content-type"] ?? "",
      read: () => fs.readFileSync(body!.file),
    }));
    const pruned = await format.prune(pages, shipped);
    for (const [position, entry] of entries.entries()) {
      const content = pruned[position];
      if (content === undefined) entry.index = undefined;
      else if (content === null) downloads.splice(downloads.indexOf(entry), 1);
      else entry.body = await options.scratch.add([withoutSecrets(content)]);
    }
  }
  return { ...recording, downloads };
}

function correctPackages(downloads: Recording["downloads"], formats: readonly IndexFormat[]): void {
  const bodies = new Map(downloads.flatMap(({ url, body }) => (body ? [[url, body.file]] : [])));
  const download = (url: string): Buffer | undefined =>
    bodies.has(url) ? fs.readFileSync(bodies.get(url)!) : undefined;
  for (const entry of downloads) {
    const { package: id, url } = entry;
    const format = formats.find(({ type }) => type === id?.type);
    if (id) entry.package = format?.correct?.({ id, url: new URL(url), download }) ?? id;
  }
}

/** A page's links may be signed. The recording keeps them as it keeps any URL. */
function withoutSecrets(page: string | Buffer): Buffer {
  return Buffer.from(redactUrls(Buffer.from(page).toString("latin1")), "latin1");
}
