import type { PackageId } from "../cache/manifest.js";

/** A kind of package index. It is known by its requests and its content, never by its host. */
export interface IndexFormat {
  /** The package-URL type of its packages. */
  type: string;
  /** Matches the `User-Agent` of its package managers, and of nothing else. */
  agent?: RegExp;
  /** The package that `url` holds, if it has the shape of a package file's. */
  identify(url: URL): PackageId | undefined;
  /** The package that a file says it is, which one of its package managers took from any other URL. */
  identifyContent?(url: URL, member: PackageFile["member"]): Promise<PackageId | undefined>;
  /** What a package is really called, where its URL gives only a guess and another download knows. */
  correct?(file: Omit<PackageFile, "member">): PackageId | undefined;
  /**
   * Whether the shared cache may serve a package file to this client with no digest to hold it
   * against: the protocol forbids a change, or the lock file has a checksum of the client's own.
   */
  isFixed?(headers: Readonly<Record<string, string>>, locked: boolean): boolean;
  /** The end of `url` that every source of the file shares, if clients try one source after another. */
  pathInSource?(url: URL): string | undefined;
  /** What clients read from the body of a page that is answered with an error. */
  readRefusal?(url: URL, body: string): string | undefined;
  /** The name under which a package file ships, where `last`, the end of its URL, is of no use. */
  fileName?(id: PackageId, last: string): string;
  /**
   * Whether this request is a resolver asking which versions exist, or reading a file only to
   * choose among them (see resolving.ts). Header names are lower-case.
   */
  isPage(url: URL, headers: Readonly<Record<string, string>>): boolean;
  /**
   * Cuts each page down to what a resolver needs to choose as it did, in a form that later
   * publications do not change. Returns one body for each page, or `undefined` for one that is not
   * in this format and ships whole, or `null` for one that no install asks for, which is left out.
   */
  prune(
    pages: readonly Page[],
    shipped: Shipped,
  ): Promise<Array<string | Buffer | null | undefined>>;
  /** The licence that a package declares, as an SPDX expression if it can be, read without running code. */
  license?(file: PackageFile): Promise<string | undefined>;
}

/** The package that `url` holds, by its shape. */
export function identify(formats: readonly IndexFormat[], url: URL): PackageId | undefined {
  return formats.map((format) => format.identify(url)).find(Boolean);
}

/** A package file of an unpacked release. */
export interface PackageFile {
  id: PackageId;
  url: URL;
  /** The first member of the archive whose path fits, or `undefined`. */
  member(pattern: RegExp): Promise<Buffer | undefined>;
  /** The content of another download of the release, such as the package's descriptor. */
  download(url: string): Buffer | undefined;
}

export interface Page {
  url: URL;
  contentType: string;
  /** Pages can be large, so read one at a time. */
  read(): Buffer;
}

export interface Shipped {
  /** The pristine source. */
  source: string;
  /** The tree that the build left. */
  built: string;
  /** The URL of every file that ships. */
  urls: ReadonlySet<string>;
  packages?: readonly PackageId[];
  has(id: PackageId): boolean;
  /** Whether a lock file that the build installed from names it, be it shipped or skipped. */
  locks?(id: PackageId): boolean;
}
