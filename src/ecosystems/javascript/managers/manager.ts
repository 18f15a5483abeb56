import type { Platform } from "../../../support/platform.js";
import type { Part } from "../../../recipes/recipe.js";
import type { LockEntry } from "./lock.js";

/** A package manager, set up for one part. */
export interface Manager {
  readonly command: string;
  /** Folders to put first on `PATH`. */
  readonly path: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** The arguments that come before a script's name. */
  readonly runArguments: readonly string[];
  /** What a lock file fixes. */
  readLock(file: string): LockEntry[] | Promise<LockEntry[]>;
  /** How to install. Unless it is `frozen`, it writes no lock file if it can help it. */
  install(locking: Locking): Invocation;
  /** What a frozen install in `folder` took beyond the lock file, if the manager does not refuse that. */
  unlocked?(folder: string): string[];
  /** How to install with `folders` linked in place of their published versions, if it can. */
  link?(locked: boolean, folders: readonly string[]): Invocation;
  /** What to add to an install so that it picks the packages of `platform` and runs no script. */
  pick(platform: Platform): Invocation | Promise<Invocation>;
  /** Runs around the install for this machine, and gives it more variables. */
  watch?(install: (env: Record<string, string>) => Promise<unknown>): Promise<void>;
  /** The variables that make an install write node_modules, where it would not. */
  readonly nodeModules?: Readonly<Record<string, string>>;
  /** The file that starts a shipped manager, and its package unless the project holds the file. */
  readonly program?: { file: string; folder?: string; native?: boolean };
  /** The file of the manager itself, if it also runs the project's programs. */
  readonly runtime?: string;
}

/** A `loose` install keeps the lock file's versions where they still fit. */
export type Locking = "frozen" | "loose" | "none";

export interface Invocation {
  args: string[];
  /** Files of the project's folder to replace while the command runs. */
  files?: Record<string, string>;
  /** What the command makes beside node_modules. */
  creates?: string[];
}

/** Fetches the package manager if need be. `directory` holds package.json. */
export type SetUp = (part: Part, directory: string) => Manager | Promise<Manager>;

/** The options by which npm, pnpm and Bun pick a platform. */
export function platformArguments({ os, arch, musl }: Platform): string[] {
  const libc = os === "linux" ? [`--libc=${musl ? "musl" : "glibc"}`] : [];
  return [`--os=${os}`, `--cpu=${arch}`, ...libc, "--ignore-scripts"];
}

/** The `supportedArchitectures` setting of pnpm and Yarn. */
export function supportedArchitectures({ os, arch, musl }: Platform): Record<string, string[]> {
  return { os: [os], cpu: [arch], libc: [musl ? "musl" : "glibc"] };
}
