import type { PackageId } from "../cache/manifest.js";
import type { Stored } from "../cache/shared-cache.js";

/** How to change what an index format's pages show, so that the real resolver obeys the options. */
export interface PageEditor {
  /** The form in which names are compared. */
  normalize(name: string): string;
  sameVersion(a: string, b: string): boolean;
  /** The package whose versions the page at `url` lists. */
  nameOf(url: URL): string | undefined;
  /** Reads a page of links, where the format has such pages. They may offer any format's files. */
  linksOn?(page: Buffer, url: URL): Array<Omit<Link, "local" | "fetch">>;
  /** What `link` holds, if that is a version of the package `name`. */
  offer(link: Link, name: string): Promise<Offer | undefined>;
  /** The page under `rules`, or `undefined` where they change nothing. */
  shape(page: ShapedPage, rules: Rules): Promise<{ text: string; contentType: string } | undefined>;
  /** The requirements that a resolver's failure names. `pages` are those that it was shown. */
  unmet(output: string, pages: ReadonlyMap<string, Stored>): Requirement[];
  /** The requirements of `id` that a resolver drops in silence, where `pinsOf` leaves no version for them. */
  dropped?(
    id: PackageId,
    page: Stored,
    pinsOf: (name: string) => readonly string[] | undefined,
  ): Requirement[];
  /** The URLs that a package declares as dependencies, where no page can hide them. */
  declaredUrls?(url: URL, body: Stored): Promise<string[]>;
}

/** A file that `find-links` leads to. */
export interface Link {
  filename: string;
  /** Where clients are sent for it. */
  url: string;
  /** Whether reading it costs no request. */
  local: boolean;
  hashes?: Record<string, string>;
  requiresPython?: string;
  fetch(): Promise<Stored>;
}

export interface Offer {
  id: PackageId;
  link: Link;
  /** Whatever else the format needs to list it. */
  details?: object;
}

export interface ShapedPage {
  url: URL;
  name: string;
  /** Absent where the index has no such page, or did not answer. */
  body?: Stored;
  contentType: string;
}

export interface Rules {
  /** The only versions of a package that may be shown; `undefined` for all. */
  only(name: string): readonly string[] | undefined;
  /** Shown beside the index's files, and instead of them at equal versions. */
  offers: readonly Offer[];
  /** If given, the index's files are shown only where it has their `comparable` URL. */
  cached?: ReadonlySet<string>;
  /** Versions to choose where they satisfy. */
  installed: readonly string[];
  preferFinal: boolean;
  followLinks: boolean;
  /** Told which versions there were to choose from. */
  available(versions: readonly string[]): void;
}

export interface Requirement {
  name: string;
  /** As its author wrote it. */
  text: string;
  /** Absent for the project itself. */
  by?: string;
}
