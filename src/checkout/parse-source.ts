import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { ESCAPE_PASSWORD, redactUrls } from "../support/secrets.js";
import { decodeLoosely } from "../support/text.js";

export const ARCHIVE_SUFFIX = /\.(tar(\.(gz|xz|zstd?|bz2))?|tgz|txz|tzst|tbz2?|zip)$/i;

export interface Source {
  /** `path` and `file-url` are on this machine. `web` is a Git URL, or else an archive's. */
  kind: "path" | "file-url" | "git" | "svn" | "archive" | "web";
  /** An absolute path, or a URL as its tool takes it. */
  location: string;
  ref?: string;
  lastSegment: string;
}

const SCP_STYLE = /^([^@/:\s]+@)?(\w[\w.-]*|\[[\da-f:]+\]):(?!:|\/\/)/i;

/** Tells what SOURCE is. A path that exists is that path, whatever else it looks like. */
export function parseSource(source: string): Source {
  const local = findLocal(source, "path");
  if (local) return local;
  const fileUrl = /^(?:git\+)?file:(?:\/\/(?:localhost)?)?(\/.*)$/is.exec(source)?.[1];
  if (fileUrl) return findLocal(fileUrl, "file-url") ?? notFound(source);

  const [address = "", fragment] = source.split(/#(.*)/s);
  const ref = fragment ? decodeLoosely(fragment) : undefined;
  // npm writes an scp-style address behind a scheme.
  const scp = address.replace(/^(?:git\+)?ssh:\/\/(?=[^/:]+:(?!\d*(\/|$))[^@]*$)/i, "");
  if (SCP_STYLE.test(scp)) {
    return {
      kind: "git",
      location: scp,
      ref,
      lastSegment: lastSegment(scp.replace(SCP_STYLE, "")),
    };
  }
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(address)?.[1]?.toLowerCase();
  if (!scheme) return notFound(source);
  return parseUrl(scheme, address, ref);
}

function parseUrl(scheme: string, address: string, ref?: string): Source {
  // Escaped, these cannot hide the rest of the URL from redactUrls.
  const location = address
    .replace(/^(git\+|svn\+(?=https?:|file:))/i, "")
    .replace(/[\s"'<>]/g, (mark) => (mark === "'" ? "%27" : encodeURIComponent(mark)));
  if (!URL.canParse(location)) {
    throw invalid(`The source is not a valid ${scheme} URL.`, ESCAPE_PASSWORD);
  }
  const pathname = decodeLoosely(new URL(location).pathname);
  const found = { location, ref, lastSegment: lastSegment(pathname) };
  if (/^svn(\+|$)/.test(scheme)) {
    const peg = /@(\d+|HEAD)$/;
    return {
      kind: "svn",
      location: location.replace(peg, ""),
      ref: ref ?? peg.exec(location)?.[1],
      lastSegment: lastSegment(pathname.replace(peg, "")),
    };
  }
  if (/^(git|ssh|git\+(https?|ssh))$/.test(scheme)) return { kind: "git", ...found };
  if (!/^https?$/.test(scheme)) {
    throw invalid(
      `A source cannot be fetched by ${scheme}://.`,
      "Give a folder, an archive, or an http, https, ssh, git, svn or file URL.",
    );
  }
  if (ARCHIVE_SUFFIX.test(pathname)) return { kind: "archive", ...found };
  return { kind: /\.git\/*$/.test(pathname) ? "git" : "web", ...found };
}

/** A `#` may be part of a name, so the longest start of `text` that exists is the path. */
function findLocal(text: string, kind: "path" | "file-url"): Source | undefined {
  const marks = [...text.matchAll(/#/g)].map(({ index }) => index);
  for (const end of [text.length, ...marks.reverse()]) {
    const [start, ref] = [text.slice(0, end), text.slice(end + 1)];
    const spellings = kind === "path" ? [start] : [decodeLoosely(start), start];
    const found = spellings.find((file) => fs.existsSync(file));
    if (found === undefined) continue;
    const location = fs.realpathSync(found);
    return {
      kind,
      location,
      ref: (kind === "path" ? ref : decodeLoosely(ref)) || undefined,
      lastSegment: lastSegment(path.resolve(found)),
    };
  }
  return undefined;
}

function lastSegment(location: string): string {
  const name = path.posix.basename(location.replace(/\/*\.git\/*$/, ""));
  return name.replace(ARCHIVE_SUFFIX, "") || "source";
}

function notFound(source: string): never {
  throw new ReleaseError(
    "SOURCE_NOT_FOUND",
    `There is no folder or file "${redactUrls(source)}".`,
    "Give the path of a folder or an archive, or a Git, Subversion or archive URL.",
  );
}

function invalid(cause: string, remedy: string): ReleaseError {
  return new ReleaseError("SOURCE_INVALID", cause, remedy);
}
