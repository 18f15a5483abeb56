import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { findCommand } from "../support/paths.js";
import { type ProcessResult, runProcess } from "../support/processes.js";
import { findIsolation } from "../sandbox/isolation.js";
import { toolchainEnvironment } from "../run/environment.js";
import { listed } from "../support/text.js";
import type { Description } from "./describe.js";
import type { FormatName } from "../ecosystems/distribution.js";
import { findTool } from "../ecosystems/system-tools.js";

/** Runs a distribution's tools, with no network where the system allows. */
export interface Builder {
  /** Private and empty. */
  folder: string;
  signal?: AbortSignal;
  attempt(command: string, args: readonly string[], cwd: string): Promise<ProcessResult>;
  /** Like `attempt`, but throws on a failing status. */
  run(command: string, args: readonly string[], cwd: string): Promise<void>;
  /** Tells the user that the build goes on without these packages. */
  goWithout(packages: readonly string[]): void;
}

/** Throws, naming the packages that hold them, if any of the commands is missing. */
export function requireBuildTools(tools: Readonly<Record<string, string>>): void {
  const missing = Object.entries(tools).filter(([command]) => !findCommand(command));
  if (missing.length === 0) return;
  const lines = missing.map(([command, holder]) => `${command}, from the package ${holder}`);
  throw new ReleaseError(
    "TOOL_MISSING",
    `Building the package needs what this machine does not have:${listed(lines)}`,
    "Install what is missing, or leave out --build and build the package on another machine.",
  );
}

export async function packageBuilder(
  description: Description,
  task: Task & { temporary: string; format: FormatName },
): Promise<Builder> {
  const { signal, temporary, format } = task;
  const commands = description.requirements.commands;
  const holder = (command: string): string =>
    (findTool(command)?.plain ?? findTool(command)?.build)?.[format].replace(/[ ,].*/, "") ||
    (findTool(command) ? "build-essential" : "that provides it");
  const named = commands.filter((command) => command !== "node" && !command.includes("/"));
  requireBuildTools(Object.fromEntries(named.map((command) => [command, holder(command)])));

  const env = { ...process.env, ...toolchainEnvironment() };
  env.PATH = [packageTools(named, task), env.PATH].join(path.delimiter);
  const isolation = await findIsolation(env, signal);
  if (!isolation)
    warn(task, "This system gives no network namespace, so the build could reach the network.");
  const attempt: Builder["attempt"] = (command, args, cwd) => {
    const [program, ...rest] = [...(isolation ?? []), command, ...args];
    const onOutput = (text: string): void => task.onEvent?.({ type: "output", text });
    // The tools' messages are read, so they must not be translated.
    return runProcess(program!, rest, {
      cwd,
      env: { ...env, LC_ALL: "C.UTF-8" },
      signal,
      onOutput,
    });
  };
  return {
    folder: fs.mkdtempSync(path.join(temporary, "build-")),
    signal,
    attempt,
    async run(command, args, cwd) {
      const result = await attempt(command, args, cwd);
      if (result.status !== 0) throw buildFailed(command, result);
    },
    goWithout: (packages) =>
      warn(
        task,
        `The package database lacks these build requirements, so the build uses the tools on PATH. The source package still asks for them.${listed(packages)}`,
      ),
  };
}

export function buildFailed(command: string, result: ProcessResult): ReleaseError {
  const error = new ReleaseError(
    "PACKAGE_FAILED",
    `${command} failed (${result.status}).`,
    "Mend what its output reports. With --keep-temp, the build's folder stays for you to look at.",
  );
  error.output = result.stdout.slice(-3000) + result.stderr.slice(-3000);
  return error;
}

/**
 * A folder to put first on `PATH`. Its `node` is known to be new enough. An interpreter whose path
 * gets into the package is the system's, since no other is there when the package is installed.
 */
function packageTools(commands: readonly string[], task: Task & { temporary: string }): string {
  const folder = fs.mkdtempSync(path.join(task.temporary, "bin-"));
  fs.symlinkSync(process.execPath, path.join(folder, "node"));
  for (const command of commands.filter((name) => findTool(name)?.interpreter)) {
    const system = findCommand(command, "/usr/bin");
    const script = `#!/bin/sh\nexec ${system} "$@"\n`;
    if (system) fs.writeFileSync(path.join(folder, command), script, { mode: 0o755 });
    else warn(task, `There is no /usr/bin/${command}, so the package needs the one on this PATH.`);
  }
  return folder;
}
