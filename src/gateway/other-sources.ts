import { ReleaseError } from "../support/errors.js";
import { filenameOf } from "../support/urls.js";
import type { Answer, Ask } from "./backend.js";
import { identify, type IndexFormat } from "./index-format.js";

const VERSIONED_ARCHIVE = /\d\.\d.*\.(tar\.\w+|t[gx]z|tbz2?|zip|7z|jar|deb|rpm)$/;
/** A server that is down looks as it would with no gateway, and a forbidden one as if it had nothing. */
const FAULT_STATUS: Record<string, number> = { FETCH_FAILED: 502, HOST_NOT_ALLOWED: 404 };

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

/** The answer that sends a client on to its next source of the file `path`. Any other error is thrown. */
export function faultAnswer(error: unknown, path: string | undefined): Answer {
  if (!path || !(error instanceof ReleaseError)) throw error;
  const { code, message, remedy } = error;
  const status = FAULT_STATUS[code];
  if (!status) throw error;
  return { status, headers: {}, path, failure: { code, message, remedy } };
}
