import { spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { ReleaseError } from "../support/errors.js";
import { findCommand } from "../support/paths.js";
import { supervise } from "../support/processes.js";

export interface Filter {
  input: Writable;
  output: Readable;
  /** Settles when the command has ended: with its complaint, or with nothing if it succeeded. */
  failure: Promise<string | undefined>;
  stop(): void;
}

/** Starts a compressor between two pipes, out of reach of `XZ_OPT`, `ZSTD_CLEVEL` and their like. */
export function startFilter(command: string, args: readonly string[]): Filter {
  const settings = /^(XZ_|ZSTD_|BZIP)/;
  const env = Object.entries(process.env).filter(([name]) => !settings.test(name));
  const child = spawn(requireCommand(command), args, {
    env: Object.fromEntries(env),
    detached: true,
  });
  const stop = supervise(child, true);
  let complaint = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => (complaint += text));
  child.stdin.on("error", () => {});
  const failure = new Promise<string | undefined>((resolve) => {
    child.on("error", (error) => resolve(error.message));
    child.on("close", (status, signal) => {
      const [firstLine] = complaint.trim().split("\n");
      resolve(status === 0 ? undefined : firstLine || `${command} ended with ${status ?? signal}`);
    });
  });
  return { input: child.stdin, output: child.stdout, failure, stop };
}

export function requireCommand(command: string): string {
  const file = findCommand(command);
  if (file) return file;
  throw new ReleaseError(
    "TOOL_MISSING",
    `This archive format needs the command "${command}", which was not found.`,
    "Install it, or add its folder to PATH. The formats tgz, zip and tar need no command.",
  );
}
