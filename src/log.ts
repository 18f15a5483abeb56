import { randomBytes } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ReleaseError } from "./errors.js";
import type { Task } from "./events.js";

/** Writes the build's output to a file. It is kept only on a failure, whose error then names it. */
export async function withLog<T, Options extends Task>(
  options: Options,
  work: (options: Options) => Promise<T>,
): Promise<T> {
  const file = path.join(os.tmpdir(), `source-release-${randomBytes(6).toString("hex")}.log`);
  let written = false;
  let keep = false;
  const onEvent: Task["onEvent"] = (event) => {
    try {
      if (event.type === "output") fs.appendFileSync(file, event.text, { mode: 0o600 });
      written ||= event.type === "output";
    } catch {
      // A log that cannot be written is no reason to stop the build.
    }
    options.onEvent?.(event);
  };
  try {
    return await work({ ...options, onEvent });
  } catch (error) {
    if (error instanceof ReleaseError && written && error.code !== "ABORTED")
      [error.log, keep] = [file, true];
    throw error;
  } finally {
    if (!keep) fs.rmSync(file, { force: true });
  }
}
