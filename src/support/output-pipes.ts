import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";

/** The paths of two named pipes, for one program's standard output and error. */
export type OutputPipes = readonly [string, string];

/**
 * Node gives a child sockets for its output, and Linux cannot open those as /dev/stdout or
 * /dev/stderr, which scripts do. This makes real pipes in `folder`, where that is needed and possible.
 */
export async function makeOutputPipes(folder: string): Promise<OutputPipes | undefined> {
  if (process.platform !== "linux") return undefined;
  const stem = path.resolve(folder, randomUUID());
  const pipes = [`${stem}.out`, `${stem}.err`] as const;
  return new Promise((resolve) =>
    execFile("mkfifo", ["-m", "600", ...pipes], (error) => resolve(error ? undefined : pipes)),
  );
}

/** Opens both ends of a named pipe, and removes its name. The caller closes `writer`. */
export function openPipe(file: string): { reader: net.Socket; writer: number } {
  const fd = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  const writer = fs.openSync(file, fs.constants.O_WRONLY);
  fs.unlinkSync(file);
  return { reader: new net.Socket({ fd, readable: true, writable: false }), writer };
}
