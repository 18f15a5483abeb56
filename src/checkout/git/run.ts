import type { ChildProcess } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import path from "node:path";
import { errorMessage, ReleaseError } from "../../support/errors.js";
import { findCommand } from "../../support/paths.js";
import { supervise } from "../../support/processes.js";
import { redactUrls } from "../../support/secrets.js";
import { decodeName } from "../../unpack/names.js";
import { hasTerminal, type Job } from "../options.js";

export interface GitOptions {
  /** `key=value` settings, which win over the user's. */
  config?: readonly string[];
  env?: Record<string, string>;
  input?: Buffer;
}

/** Set by Git for its hooks, these would point every command at another repository. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|NAMESPACE|CONFIG|ATTR_SOURCE|TEMPLATE_DIR|(ALTERNATE_)?OBJECT_DIRECTOR.*|.*_PATHSPECS|LFS_SKIP_.*)$/;

/** Runs Git in `cwd` and returns what it printed, with names as unpack/names.ts has them. */
export async function git(
  job: Job,
  cwd: string,
  args: readonly string[],
  options: GitOptions = {},
): Promise<string> {
  job.signal?.throwIfAborted();
  if (!findCommand("git")) {
    const remedy = "Install Git, or release a copy of the project that has no .git.";
    throw new ReleaseError("TOOL_MISSING", 'The command "git" was not found.', remedy);
  }
  const { simpleGit } = await import("simple-git");
  const env = environment(options.env);
  // In a group of its own, Git's helpers end with it. On a terminal it stays where it can prompt.
  const inGroup = !hasTerminal() && findCommand("setsid") !== undefined;
  const client = simpleGit({
    baseDir: cwd,
    binary: inGroup ? ["setsid", "git"] : "git",
    abort: job.signal,
    config: [...quietConfig(job), ...(options.config ?? [])],
    // The environment is the user's own, with their SSH command, credential helper and proxy.
    allowEnvironment: Object.keys(env),
    allowConfig: ["*"],
    unsafe: { allowUnsafeConfigEnvCount: true },
    completion: { onClose: true, onExit: false },
    input: () => options.input,
    errors: (error, { exitCode, stdErr }) =>
      exitCode === 0
        ? error
        : Buffer.concat([...stdErr, Buffer.from(stdErr.length ? "" : `status ${exitCode}`)]),
  });

  // simple-git hands out neither its child nor the bytes of its output, so both are caught here.
  const output: Buffer[] = [];
  const started: ChildProcess[] = [];
  const onSpawn = (message: unknown) =>
    started.push((message as { process: ChildProcess }).process);
  client.env(env).outputHandler((_command, stdout) => {
    stdout.on("data", (chunk: Buffer) => output.push(chunk));
    const child = started.find((candidate) => candidate.stdout === stdout);
    if (child) adopt(child, inGroup, job.signal);
  });
  subscribe("child_process", onSpawn);
  try {
    await client.raw([...args]);
    job.signal?.throwIfAborted();
    return decodeName(Buffer.concat(output));
  } catch (error) {
    job.signal?.throwIfAborted();
    throw new ReleaseError(
      "GIT_FAILED",
      redactUrls(`git ${args[0]} failed: ${errorMessage(error).trim().slice(-2000)}`),
      "Mend what Git reports, and run this again.",
    );
  } finally {
    unsubscribe("child_process", onSpawn);
  }
}

/** The one line that Git answers, or nothing if it fails. */
export async function ask(...call: Parameters<typeof git>): Promise<string | undefined> {
  try {
    return (await git(...call)).replace(/\n$/, "");
  } catch (error) {
    if (error instanceof ReleaseError && error.code === "GIT_FAILED") return undefined;
    throw error;
  }
}

/** The fields of a command that was given `-z`. */
export function fields(output: string | undefined): string[] {
  return output ? output.split("\0").slice(0, -1) : [];
}

function environment(extra: Record<string, string> = {}): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([key]) => !REPOSITORY_VARIABLES.test(key));
  return {
    ...Object.fromEntries(inherited),
    GIT_OPTIONAL_LOCKS: "0",
    GIT_NO_REPLACE_OBJECTS: "1",
    GIT_ATTR_NOSYSTEM: "1",
    ...extra,
  };
}

/** Keeps Git and Git LFS from running hooks, and from writing to a repository that they read. */
function quietConfig(job: Job): string[] {
  return [
    `core.hooksPath=${path.join(job.temporary, "hooks")}`,
    `lfs.storage=${path.join(job.temporary, "lfs")}`,
    "core.fsmonitor=",
    "gc.auto=0",
    "maintenance.auto=false",
  ];
}

function adopt(child: ChildProcess, inGroup: boolean, signal?: AbortSignal): void {
  const kill = supervise(child, inGroup);
  signal?.addEventListener("abort", kill);
  child.once("exit", () => {
    signal?.removeEventListener("abort", kill);
    // An SSH connection that is kept for reuse holds the pipes open.
    const grace = signal?.aborted ? 0 : 5000;
    setTimeout(() => child.stdio.forEach((stream) => stream?.destroy()), grace).unref();
  });
}
