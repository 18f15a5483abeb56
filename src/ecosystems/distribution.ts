import type { PackageId } from "../cache/manifest.js";
import type { PackageFile } from "../gateway/index-format.js";

export type FormatName = "rpm" | "deb";

/** Packages of a distribution, parted by commas. RPM names are Fedora's. */
export type Names = Record<FormatName, string>;

/** What a system package and a bill of materials must know of an ecosystem. */
export interface DistributionFacts {
  /** The packages that stand for a command of a release's toolchain. */
  tool(command: string): SystemTool | undefined;
  /** The commands that each recipe needs, whether or not the release records them. */
  recipeTools?: Record<string, string[]>;
  /** Fedora's name for the ecosystem in `Provides: bundled(NAMESPACE(name))`. */
  namespace: string;
  /** A package's name there, if it is spelt another way. */
  provided?(name: string): string;
  /** For the `repository_url` of a package URL. */
  registry?: {
    /** The hosts of the type's default registry. */
    usual: RegExp;
    /** What follows an index's address: within a file's URL, or to the end of a page's. */
    markers(id: PackageId): { file?: string; page?: string };
  };
  /** Who a package says made it, as `Name <address>`. */
  supplier?(file: PackageFile): Promise<string | undefined>;
  /** What a package URL calls the project at `root`, where that is not its plain name and version. */
  ownId?(root: string, version?: string): { name: string; version?: string } | undefined;
  /** What the project in `folder` asks of the machine that runs it. */
  runtime?(folder: string): Promise<Runtime>;
  /** Its client fetches only what the platform at hand needs, and a file's name does not show it. */
  fetchesByPlatform?: boolean;
  /** Where packages are portable as a rule: the paths that show machine code in one. */
  addons?: { source: RegExp; prebuilt: RegExp; tools: Names };
}

export interface Runtime {
  /** The command that `least` and `below` are versions of. */
  command: string;
  least?: string;
  below?: string;
  /** Whether it has something to start. If not, it may only build another language's assets. */
  starts: boolean;
}

/** A command of a release's toolchain, as distributions package it. */
export interface SystemTool {
  commands: RegExp;
  /** The packages that building needs. */
  build: Names;
  /** Those that it needs in a vendor form, where they are others. */
  plain?: Names;
  /** A shell line that hands it the distribution's `CFLAGS` and `LDFLAGS`. `HOME` changes after it. */
  flags?: Names;
  /** Those that the application needs if a part was built with the tool. */
  run?: Names;
  /** The package whose version is the tool's, and what a version of it starts with. */
  versioned?: Record<FormatName, [name: string, epoch: string]>;
  /** What it builds runs on every architecture. */
  portable?: boolean;
  /** Its path gets into what it builds. */
  interpreter?: boolean;
  /** Prints the `MAJOR.MINOR` that what it builds is bound to. That is `SERIES` in `run`. */
  series?: string;
}

export function same(names: string): Names {
  return { deb: names, rpm: names };
}

/** A look-up in `tools`. */
export function among(tools: readonly SystemTool[]): DistributionFacts["tool"] {
  return (command) => tools.find(({ commands }) => commands.test(command));
}
