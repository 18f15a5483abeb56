import type { Dependency } from "../cache/dependency.js";
import type { RecordedDownload, RecordedRepository } from "../cache/manifest.js";
import type { Part } from "../recipes/recipe.js";
import { ReleaseError } from "../support/errors.js";
import { shellQuote } from "../support/text.js";

/**
 * Writes a part's dependencies in its ecosystem's own form, and says how the plain tools build
 * from them.
 *
 * `part` is prepared, as for an installer, in a scratch copy of the release. It is not installed.
 * `part.run` reaches a gateway that replays the release, so a tool such as `cargo vendor` works if
 * the recipe fetched all that it needs when the release was made.
 *
 * What it writes and returns must be the same from run to run, and hold nothing of
 * source-release's: no absolute path, no time, no address of the gateway. It throws
 * `cannotVendor` for what the form cannot express.
 */
export type VendorForm = (part: Part, target: VendorTarget) => PlainBuild | Promise<PlainBuild>;

export interface VendorTarget {
  /**
   * Stands for the source's top folder: what is written here becomes the vendor tarball. It may
   * add files anywhere, such as a lock file that the source lacks, but may replace none.
   */
  readonly folder: string;
  /** A name at the top that neither the source nor another part uses: `vendor` where it can be. */
  readonly store: string;
  /** The answers with content that the part was given. `path` is absolute. */
  readonly downloads: ReadonlyArray<RecordedDownload & { path: string }>;
  readonly repositories: readonly RecordedRepository[];
  /** What the part installed, if the release says. */
  readonly dependencies: readonly Dependency[];
}

/**
 * Each script is one line for `sh`, whose status says whether all of it worked. It starts in the
 * source's top folder with the vendor tarball unpacked there, and runs in a subshell. It has no
 * network and an empty home, and passes on `CFLAGS`, `LDFLAGS`, `RUSTFLAGS` and `GOFLAGS`.
 */
export interface PlainBuild {
  build: string;
  /** Runs after `build`. It is used only if the release recorded the tests. */
  test?: string;
  /** The commands that the scripts need from the machine, as `DistributionFacts.tool` knows them. */
  tools: string[];
  /** Self-contained programs that `build` makes, from the top folder. They go in `PREFIX/bin`. */
  programs?: string[];
  /**
   * Runs after `build`, and puts what run time needs, and no more, in the existing folder
   * `$STAGING`. That becomes `$DIRECTORY`, the only one of the two that a placed file may name.
   */
  place?: string;
  /** Commands for `PREFIX/bin`. Each runs `file`, from `$DIRECTORY`, after `interpreter`. */
  launchers?: Array<{ name: string; file: string; interpreter?: readonly string[] }>;
  /**
   * The URLs of the repositories and downloads that the form carries, or that the plain tools do
   * without. Index pages and the ecosystem's own package files need no mention. Any other stops
   * the work, by name.
   */
  accountsFor?: string[];
}

export function cannotVendor(part: Pick<Part, "name">, cause: string, remedy = ""): ReleaseError {
  return new ReleaseError(
    "CANNOT_VENDOR",
    `The part ${part.name} has no vendor form: ${cause}`,
    `${remedy && `${remedy} `}Without --vendor, a package is built from the release itself.`,
  );
}

/** A command for a script, with each word quoted. */
export function words(...list: string[]): string {
  return list.map(shellQuote).join(" ");
}
