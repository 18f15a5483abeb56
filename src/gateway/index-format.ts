import type { PackageId } from "../cache/manifest.js";

/** A kind of package index. It is known by its requests and its content, never by its host. */
export interface IndexFormat {
  /** The package-URL type of its packages. */
  type: string;
  /**
   * The package that `url` holds, if it is a package file. Such a file never changes, so the
   * shared cache serves it without asking the server.
   */
  identify(url: URL): PackageId | undefined;
  /** The name under which a package file ships, where its URL ends in no useful one. */
  fileName?(id: PackageId): string;
  /**
   * Whether this request is a resolver asking which versions exist, or reading a file only to
   * choose among them (see resolving.ts). Header names are lower-case.
   */
  isPage(url: URL, headers: Readonly<Record<string, string>>): boolean;
  /**
   * Cuts each page down to what ships, in a form that later publications do not change. Returns
   * one body for each page, or `undefined` for one that is not in this format and ships whole,
   * or `null` for one that no install asks for, which is left out.
   */
  prune(
    pages: readonly Page[],
    shipped: Shipped,
  ): Promise<Array<string | Buffer | null | undefined>>;
  /** The licence that a package declares, as an SPDX expression if it can be, read without running code. */
  license?(file: PackageFile): Promise<string | undefined>;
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
  has(id: PackageId): boolean;
}
