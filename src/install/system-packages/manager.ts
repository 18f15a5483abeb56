import type { SystemPackages } from "../../cache/manifest.js";
import { ReleaseError } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { type ProcessResult, runProcess } from "../../support/processes.js";

export type PackageName = Omit<SystemPackages["packages"][number], "url">;

/** Runs a command behind the gateway. */
export interface GatewayCommands {
  run(command: string, args: string[]): Promise<unknown>;
  proxy: string;
  authorityFile: string;
}

/** The machine's own package manager. No method changes its list of sources. */
export interface PackageManager {
  /** Those of `names` that no installed package is or provides. */
  missing(names: readonly string[], task: Task): Promise<string[]>;
  /** Has it resolve `names` and check signatures. Gives the files, which it keeps in `folder`. */
  download(names: readonly string[], folder: string, gateway: GatewayCommands): Promise<string[]>;
  describe(file: string, task: Task): Promise<PackageName>;
  /** Installs `names` from `files` alone. `folder` is private and empty. */
  install(
    names: readonly string[],
    files: readonly string[],
    folder: string,
    task: Task,
  ): Promise<void>;
}

export function runTool(
  command: string,
  args: readonly string[],
  task: Task,
  shown = false,
): Promise<ProcessResult> {
  const env = {
    ...process.env,
    PATH: "/usr/sbin:/usr/bin:/sbin:/bin",
    LC_ALL: "C",
    DEBIAN_FRONTEND: "noninteractive",
  };
  const onOutput = shown ? (text: string) => task.onEvent?.({ type: "output", text }) : undefined;
  return runProcess(command, args, { env, cwd: "/", signal: task.signal, onOutput });
}

/** Like `runTool`, but gives standard output and throws on a failing status. */
export async function readTool(...args: Parameters<typeof runTool>): Promise<string> {
  const { status, stdout, stderr } = await runTool(...args);
  if (status === 0) return stdout;
  const error = new ReleaseError(
    "SYSTEM_PACKAGES_FAILED",
    `${args[0]} exited with status ${status}.`,
    "The machine's packages may differ from those of the root that stood for it. Make the release again with --on a newer copy of this machine.",
  );
  throw Object.assign(error, { output: stdout + stderr });
}
