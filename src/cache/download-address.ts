import path from "node:path";
import { fileURLToPath } from "node:url";
import { ReleaseError } from "../support/errors.js";
import { ESCAPE_PASSWORD, redactUrls } from "../support/secrets.js";
import { decodeLoosely } from "../support/text.js";

export interface Address {
  /** Whether `target` is a path, as it was written, and not an HTTP(S) URL. */
  local: boolean;
  target: string;
  /** The last segment, where that can be a file's name. */
  baseName: string | undefined;
}

/** Reads an HTTP(S) URL, a `file:` URL or a plain path. */
export function parseAddress(text: string): Address {
  if (text && !/^([a-z][a-z\d+.-]*:\/\/|(file|https?):)/i.test(text)) return localAddress(text);
  try {
    const url = new URL(text);
    if (url.protocol === "file:") return localAddress(fileURLToPath(url));
    if (url.protocol === "http:" || url.protocol === "https:") {
      url.hash = "";
      const baseName = asFileName(decodeLoosely(path.posix.basename(url.pathname)));
      return { local: false, target: url.href, baseName };
    }
  } catch {
    // A malformed URL gets the same advice as one of another scheme.
  }
  throw new ReleaseError(
    "DOWNLOAD_URL",
    `"${redactUrls(text)}" cannot be downloaded.`,
    `Give an http://, https:// or file:/// URL, or a path.${text.includes("@") ? ` ${ESCAPE_PASSWORD}` : ""}`,
  );
}

function localAddress(file: string): Address {
  return { local: true, target: file, baseName: asFileName(path.basename(file)) };
}

function asFileName(name: string): string | undefined {
  return /^\.{0,2}$|[/\0]/.test(name) || Buffer.byteLength(name) > 255 ? undefined : name;
}
