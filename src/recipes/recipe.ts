import type { Download } from "../cache/download.js";
import type { SourceInfo } from "../cache/source-info.js";
import type { Lock } from "../gateway/backend.js";
import type { Dependency } from "../cache/dependency.js";
import type { Replacements } from "./replacements.js";

/**
 * What a part does. Every step may throw; the message is shown with the part's name and the step.
 * The same code runs when a release is made and when it is installed.
 */
export interface Recipe {
  /** Each option's name and a line about it. Where this is given, other options are refused. */
  options?: Readonly<Record<string, string>>;
  /** Checks options and sets those that other parts read. Runs for every part before any installs. */
  prepare?(part: Part): void | Promise<void>;
  /**
   * Runs in the installer before any part is built. Gives the reasons, if any, why this machine's
   * toolchain cannot build the part from what the release holds.
   */
  checkMachine?(part: Part, recorded: RecordedPart): string[] | Promise<string[]>;
  install(part: Part): void | Promise<void>;
  /** Runs instead of `install` when nothing about the part has changed since. */
  update?(part: Part): void | Promise<void>;
  /** Runs with the old options, before the paths that the part made are removed. */
  uninstall?(part: Part): void | Promise<void>;
  /**
   * The third-party packages that the part has installed, in any order. It runs after `install` or
   * `update`, and after `test`. A release records the answer, and each install is held to it.
   */
  dependencies?(part: Part): Dependency[] | Promise<Dependency[]>;
  /** Runs the project's tests, after every part is installed. */
  test?(part: Part): void | Promise<void>;
  /** Runs for `install.mjs --prefix`, after every part is installed, to place what run time needs. */
  deploy?(part: Part, target: Deployment): void | Promise<void>;
  /** Whether `deploy` applies to this part. Default: true. */
  deploys?(part: Part): boolean;
  /** Runs for `install.mjs bootstrap`, to write the command that builds the part by hand. */
  bootstrap?(part: Part): void | Promise<void>;
}

/** How a part was built when the release was made. */
export interface RecordedPart {
  /** The version of each tool. */
  tools: Record<string, string>;
  dependencies: Dependency[];
}

/** A recipe's view of its part. */
export interface Part {
  readonly name: string;
  /** The project's folder. */
  readonly root: string;
  /** The folder set aside for this part under `parts-directory`. The recipe makes it. */
  readonly location: string;
  /** The part's options after substitution. What `prepare` assigns here, other parts can read. */
  readonly options: Record<string, string>;
  /** The commands' `HOME`. It lasts, and its `.local/bin` comes first on their `PATH`. */
  readonly home: string;
  /** A private folder that is removed when the run ends. */
  readonly temporary: string;
  readonly release: ReleaseInfo;
  readonly signal: AbortSignal | undefined;
  /** Fetches through the gateway, so that the file ships. */
  readonly download: Download;

  /** An option of any section. */
  lookup(section: string, option: string): string | undefined;
  /** An option that must be set. */
  required(option: string): string;
  /** A true-or-false option. */
  flag(option: string, fallback: boolean): boolean;
  /** An option that names a path inside the project, made absolute. Required without `fallback`. */
  path(option: string, fallback?: string): string;
  /** An error to throw about an option's value; it gives the file and line. */
  invalid(option: string, problem: string, remedy: string): Error;

  /** Runs a program behind the gateway, with no shell. Throws if it fails. */
  run(command: string, args: readonly string[], options?: RunOptions): Promise<string>;
  /** Runs a script with `sh -e`, as `run` does. */
  shell(script: string, options?: RunOptions): Promise<string>;
  /**
   * Claims paths, relative to `root`, before they are made. They are removed if the step fails
   * and when the part is uninstalled. A path that exists and that this part did not make is the
   * user's, and is never removed.
   */
  creates(...paths: string[]): void;
  /** Runs another recipe, named as in `recipe =`, as a piece of this part. Returns its options. */
  use(recipe: string, options: Record<string, string>): Promise<Record<string, string>>;
  /** Says, in `prepare`, that the machine must have `tool`. A release records its version. */
  needs(tool: Tool): void;
  /** The files that the part has fetched so far or, in an installer, all that the release holds for it. */
  fetched(): Array<{ url: string; file: string }>;
  /** Computes a value when a release is made, and gives that same value when it is installed. */
  remember(key: string, compute: () => string | Promise<string>): Promise<string>;
  warn(message: string): void;
}

/** Where `deploy` puts a part. No file may hold the path of the project or of `staging`. */
export interface Deployment {
  /** The application's folder once it is installed: `PREFIX/lib/NAME`. */
  readonly directory: string;
  /** The folder to write to now. It becomes `directory`. */
  readonly staging: string;
  /** Writes `PREFIX/bin/NAME`, which runs `file`, relative to `directory`, with its arguments. */
  launcher(name: string, file: string, options?: LauncherOptions): void;
}

export interface LauncherOptions {
  /** The program and the arguments that come before the file, such as `["node"]`. */
  interpreter?: readonly string[];
  env?: Readonly<Record<string, string>>;
}

export interface ReleaseInfo {
  /** `create` records a release, `install` replays one, and `build` involves none. */
  readonly mode: "create" | "install" | "build";
  /** Other platforms to fetch packages for, as `OS-ARCH[-musl]`. Empty except in `create`. */
  readonly platforms: readonly string[];
  readonly source: SourceInfo;
  /** In `create`: what a plain checkout's folder would be called. */
  readonly folderName?: string;
  /** The `section:option=value` arguments. */
  readonly arguments: readonly string[];
  /** When installing: the packages that were pinned, or given a file, after the release was made. */
  readonly replacements?: Replacements;
}

export interface Tool {
  command: string;
  /** Arguments that make it print its version. Default: `--version`. */
  args?: readonly string[];
  /** Variables for that run. */
  env?: Readonly<Record<string, string>>;
  /** The versions that a target may have, in words such as `>=1.21`. Any step may say it. */
  accepts?: string;
  /** If the download `url` works with only some versions of the tool: the start that they share. */
  tie?(url: string, version: string): string | undefined;
}

export interface RunOptions {
  /** Default: the project's folder. */
  cwd?: string;
  /** Changes to the gateway's environment; `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
  /** Folders to put first on `PATH`. */
  path?: readonly string[];
  /** What the command installs from, so that the release can say which downloads it fixes. */
  lock?: Lock;
  /** Returns standard output instead of logging it. */
  capture?: boolean;
}
