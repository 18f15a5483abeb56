import { randomBytes } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ReleaseError } from "./errors.js";
import type { Task } from "./events.js";
import { excerpt } from "./excerpt.js";
import { Secrets } from "./secrets.js";

/**
 * Writes the build's output to a file. It is kept only on a failure, whose error then names it.
 * `secrets` gathers the run's credentials; some are known only after they have been logged.
 */
export async function withLog<T, Options extends Task>(
  options: Options,
  work: (options: Options, secrets: Secrets) => Promise<T>,
): Promise<T> {
  const file = path.join(os.tmpdir(), `source-release-${randomBytes(6).toString("hex")}.log`);
  const secrets = new Secrets();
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
    return await work({ ...options, onEvent }, secrets);
  } catch (error) {
    if (!(error instanceof ReleaseError)) throw error;
    error.message = secrets.redact(error.message);
    error.output &&= excerpt(secrets.redact(error.output));
    keep = written && error.code !== "ABORTED" && (await redactFile(file, secrets));
    if (keep) error.log = file;
    throw error;
  } finally {
    if (!keep) fs.rmSync(file, { force: true });
  }
}

async function redactFile(file: string, secrets: Secrets): Promise<boolean> {
  try {
    if (secrets.values.size > 0)
      await fs.promises.writeFile(file, secrets.redact(await fs.promises.readFile(file, "utf8")));
    return true;
  } catch {
    return false;
  }
}
