import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import { errorCode, ReleaseError } from "./errors.js";
import { openPipe, type OutputPipes } from "./output-pipes.js";

export interface ProcessOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  input?: string | Buffer;
  /** Receives both output streams as they come; the result then holds only their ends. */
  onOutput?: (text: string, stream: "stdout" | "stderr") => void;
  /** Leaves the process on the user's terminal, where it can ask for a passphrase. */
  terminal?: boolean;
  /** Carry the output of a program that takes no `input`. */
  pipes?: OutputPipes;
}

export interface ProcessResult {
  /** The exit status, or the name of the signal that ended the process. */
  status: number | string;
  stdout: string;
  stderr: string;
}

const KEPT_OUTPUT = 16_384;

/**
 * Runs a program, with no shell, to its end. Nothing that it started outlives it, an abort, or
 * this process. A failing status is returned; only a missing program or an abort throws.
 */
export function runProcess(
  command: string,
  args: readonly string[],
  options: ProcessOptions = {},
): Promise<ProcessResult> {
  const { env, signal, input, onOutput, terminal } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    // Started ahead of the child, so that no moment is left in which a marked process has no watch.
    if (env?.[MARK]) tellWatchdog();
    const { child, streams } = start(command, args, options);
    const kill = supervise(child, !terminal);
    signal?.addEventListener("abort", kill);
    const output = { stdout: "", stderr: "" };
    const drained = (["stdout", "stderr"] as const).map((name) => {
      streams[name].setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
        if (!onOutput) return;
        output[name] = output[name].slice(-KEPT_OUTPUT);
        onOutput(text, name);
      });
      return new Promise((done) => streams[name].once("close", done));
    });
    child.stdin?.on("error", () => {}).end(input);
    child.on("error", (error) =>
      reject(errorCode(error) === "ENOENT" ? missingCommand(command) : error),
    );
    child.on("exit", () => {
      // A daemon that left the process group may hold the pipes open for ever.
      const open = [child.stdin, streams.stdout, streams.stderr];
      setTimeout(() => open.forEach((stream) => stream?.destroy()), 5000).unref();
    });
    child.on("close", async (status, endedBy) => {
      await Promise.all(drained);
      signal?.removeEventListener("abort", kill);
      if (signal?.aborted) reject(signal.reason);
      else resolve({ status: status ?? endedBy ?? 1, ...output });
    });
  });
}

function start(
  command: string,
  args: readonly string[],
  { cwd, env, terminal, pipes }: ProcessOptions,
): { child: ChildProcess; streams: Record<"stdout" | "stderr", Readable> } {
  const common = { cwd, env, detached: !terminal };
  if (!pipes) {
    const child = spawn(command, args, common);
    return { child, streams: child };
  }
  const [out, err] = [openPipe(pipes[0]), openPipe(pipes[1])];
  try {
    const child = spawn(command, args, { ...common, stdio: ["ignore", out.writer, err.writer] });
    return { child, streams: { stdout: out.reader, stderr: err.reader } };
  } finally {
    for (const { writer } of [out, err]) fs.closeSync(writer);
  }
}

/** Like `runProcess`, but returns standard output and throws on a failing status. */
export async function readProcess(
  command: string,
  args: readonly string[],
  options: ProcessOptions = {},
): Promise<string> {
  const { status, stdout, stderr } = await runProcess(command, args, options);
  if (status === 0) return stdout;
  throw new ReleaseError(
    "TOOL_FAILED",
    `${command} failed (${status}): ${stderr.trim().slice(-2000)}`,
    `Mend what ${command} reports, and run this again.`,
  );
}

export function missingCommand(command: string): ReleaseError {
  return new ReleaseError(
    "TOOL_MISSING",
    `The command "${command}" was not found.`,
    "Install it, or add its folder to PATH.",
  );
}

/** Ties `child`, or the process group that it leads, to this process. Returns what kills it. */
export function supervise(child: ChildProcess, group: boolean): () => void {
  if (child.pid === undefined) return () => {};
  const target = group ? -child.pid : child.pid;
  let ended = false;
  const kill = (): void => {
    try {
      if (!ended) process.kill(target, "SIGKILL");
    } catch {
      // It has gone already.
    }
  };
  watched.add(target);
  tellWatchdog();
  child.once("exit", () => {
    if (group) kill();
    ended = true;
    watched.delete(target);
    tellWatchdog();
  });
  return kill;
}

const MARK = "SOURCE_RELEASE_RUN";
const PROCESS_MARK = randomUUID();

/**
 * A variable that marks commands and all that they start, even daemons that leave their process
 * group. `kill` ends those, where the system shows environments; so does this process's death.
 */
export function processMark(): { env: Record<string, string>; kill(): void } {
  const value = `${PROCESS_MARK}-${randomUUID()}`;
  const kill = (): void => {
    const ids = fs.existsSync("/proc/self/environ") ? fs.readdirSync("/proc").filter(Number) : [];
    for (const id of ids) {
      try {
        if (fs.readFileSync(`/proc/${id}/environ`).includes(`${MARK}=${value}`))
          process.kill(Number(id), "SIGKILL");
      } catch {
        // It is another user's, or has gone.
      }
    }
  };
  return { env: { [MARK]: value }, kill };
}

/** Has `target` removed if this process is killed. Returns what calls that off. */
export function removeIfKilled(target: string): () => void {
  // The pause lets the build's processes be killed first.
  const script = 'read -r done || { sleep 1; chmod -R u+rwX "$1"; rm -rf "$1"; }';
  const guard = startGuard(script, target);
  return () => void guard.stdin?.end("\n");
}

const watched = new Set<number>();
let watchdog: ChildProcess | undefined;

/** The watchdog keeps the latest list of children, and kills them when its input closes. */
function tellWatchdog(): void {
  const script = `while read -r line; do all=$line; done
    kill -s KILL -- $all $(grep -l "${MARK}=$1" /proc/[0-9]*/environ | cut -d/ -f3)`;
  watchdog ??= startGuard(script, PROCESS_MARK);
  watchdog.stdin?.write(`${[...watched].join(" ")}\n`);
}

/** No handler runs on SIGKILL, but a shell outside this process group sees its input close. */
function startGuard(script: string, ...args: string[]): ChildProcess {
  const guard = spawn("/bin/sh", ["-c", script, "sh", ...args], {
    cwd: "/",
    env: { PATH: process.env.PATH },
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  guard.on("error", () => {}).unref();
  (guard.stdin as Socket).on("error", () => {}).unref();
  return guard;
}
