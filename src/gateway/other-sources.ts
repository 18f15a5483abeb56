import { filenameOf } from "../support/urls.js";
import type { Ask } from "./backend.js";
import { identify, type IndexFormat } from "./index-format.js";

const VERSIONED_ARCHIVE = /\d\.\d.*\.(tar\.\w+|t[gx]z|tbz2?|zip|7z|jar|deb|rpm)$/;

/** What a file's URL ends in at each source that its client may try, if that tells it from others. */
export function pathInSource(
  formats: readonly IndexFormat[],
  { url, headers }: Ask,
): string | undefined {
  const path = formats.map((format) => format.pathInSource?.(url)).find(Boolean);
  if (path) return path;
  // A script may go down a list of mirrors. A package's file name can lack its scope.
  const isPackage =
    identify(formats, url) ?? formats.find(({ agent }) => agent?.test(headers["user-agent"] ?? ""));
  const name = filenameOf(url);
  return !isPackage && !url.search && VERSIONED_ARCHIVE.test(name) ? `/${name}` : undefined;
}
