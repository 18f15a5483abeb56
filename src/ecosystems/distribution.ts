export type FormatName = "rpm" | "deb";

/** Packages of a distribution, parted by commas. RPM names are Fedora's. */
export type Names = Record<FormatName, string>;

/** What a system package must know of an ecosystem. */
export interface DistributionFacts {
  /** The packages that stand for a command of a release's toolchain. */
  tool(command: string): SystemTool | undefined;
  /** The commands that each recipe needs, whether or not the release records them. */
  recipeTools?: Record<string, string[]>;
  /** Fedora's name for the ecosystem in `Provides: bundled(NAMESPACE(name))`. */
  namespace: string;
  /** Where packages are portable as a rule: the paths that show machine code in one. */
  addons?: { source: RegExp; prebuilt: RegExp; tools: Names };
}

/** A command of a release's toolchain, as distributions package it. */
export interface SystemTool {
  commands: RegExp;
  /** The packages that building needs. */
  build: Names;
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
