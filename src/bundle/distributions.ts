import path from "node:path";
import type { Manifest, PackageId, ShippedFile } from "../cache/manifest.js";
import type { Stored } from "../cache/shared-cache.js";
import type { Recording } from "../gateway/recorder.js";
import { indexFormats } from "../ecosystems/table.js";
import { compareText, decodeLoosely } from "../support/text.js";

export interface Distributions extends Pick<Manifest, "downloads" | "repositories"> {
  /** Where each shipped file is now, by its place under `release-distributions`. */
  files: Map<string, Stored>;
}

/** Names that a project's linters and test runners, or a packager's tools, would pick up. */
const TEMPTING =
  /\.([cm]?[jt]sx?|json5?|md|html?|s?css|ya?ml|vue|py[co]?|go|rs|java|orig|rej|bak|la)$|^(config\.(guess|sub)|core|TAGS|DEADJOE)$/i;

/** Gives each body one readable, unique name. The order of the downloads plays no part. */
export function layOut(recording: Recording): Distributions {
  const key = (entry: Recording["downloads"][number]): string =>
    [entry.url, entry.accept, entry.scope, JSON.stringify(entry.vary)].join("\n");
  const downloads = recording.downloads.toSorted((a, b) => compareText(key(a), key(b)));
  const repositories = recording.repositories.toSorted((a, b) => compareText(a.url, b.url));
  const wishes = [
    ...downloads.map(({ body, url, index, package: id }) => ({
      body,
      name: index ? pageName(url, index) : fileName(url, id),
    })),
    ...repositories.map(({ body, url }) => ({
      body,
      name: `dist/${clean(lastSegment(url).replace(/\.git$/, ""))}.pack`,
    })),
  ];

  const byDigest = new Map<string, string>();
  const taken = new Set<string>();
  const files = new Map<string, Stored>();
  for (const { body, name } of wishes) {
    if (!body || byDigest.has(body.sha256)) continue;
    // Some file systems tell no case apart.
    const unique = taken.has(name.toLowerCase())
      ? name.replace("/", `/${body.sha256.slice(0, 12)}-`)
      : name;
    taken.add(unique.toLowerCase());
    byDigest.set(body.sha256, unique);
    files.set(unique, body);
  }
  const place = <T extends { body?: Stored }>({
    body,
    ...entry
  }: T): Omit<T, "body"> & Partial<ShippedFile> => ({
    ...entry,
    ...(body && { file: byDigest.get(body.sha256), sha256: body.sha256, size: body.size }),
  });
  return { downloads: downloads.map(place), repositories: repositories.map(place), files };
}

function fileName(url: string, id: PackageId | undefined): string {
  const last = lastSegment(url);
  let name =
    (id && indexFormats.find(({ type }) => type === id.type)?.fileName?.(id, last)) ?? last;
  if (id?.name.includes("/")) {
    // A file's own name may lack its package's scope, or give only the version.
    const short = path.posix.basename(id.name);
    name = id.name + (name.startsWith(short) ? name.slice(short.length) : `-${name}`);
  }
  name = clean(name);
  return `dist/${name}${TEMPTING.test(name) ? ".download" : ""}`;
}

function pageName(url: string, format: string): string {
  return `indexes/${clean(lastSegment(url))}.${format}`;
}

function lastSegment(url: string): string {
  return decodeLoosely(path.posix.basename(url.replace(/[?#].*/s, "")));
}

function clean(name: string): string {
  const safe = name.replace(/[^\w.+-]+/g, "-").replace(/^\W+|\W+$/g, "");
  return (safe.length > 120 ? `${safe.slice(0, 80)}-${safe.slice(-39)}` : safe) || "download";
}
