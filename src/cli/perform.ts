import { setMaxListeners } from "node:events";
import { inspect } from "node:util";
import { toReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { type OutputFlags, Reporter } from "./reporter.js";

/** What a command has to say on standard output, for programs and for people. */
export interface Outcome {
  json?: unknown;
  text?: string;
  /** What `--quiet` prints instead of `text`. */
  brief?: string;
  status?: number;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs a command: renders its events, stops it on a signal, prints its outcome and sets the exit status. */
export async function perform(
  flags: OutputFlags,
  work: (task: Required<Task>) => Promise<Outcome>,
): Promise<void> {
  const reporter = new Reporter(flags);
  const controller = new AbortController();
  // Each request and process listens for the abort.
  setMaxListeners(0, controller.signal);
  for (const signal of SIGNALS) process.once(signal, () => controller.abort());
  // A reader such as `head` may leave early.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const print = (text: string | undefined): void =>
    void (text && process.stdout.write(`${text}\n`));
  try {
    const {
      json,
      text,
      brief,
      status = 0,
    } = await work({ signal: controller.signal, onEvent: reporter.onEvent });
    reporter.endStage();
    print(
      flags.json && json !== undefined ? JSON.stringify(json, null, 2) : flags.quiet ? brief : text,
    );
    process.exitCode = status;
  } catch (thrown) {
    const error = toReleaseError(thrown, controller.signal);
    reporter.fail(error);
    const { code, message, remedy, output, log } = error;
    if (flags.json)
      print(JSON.stringify({ error: { code, message, remedy, output, log } }, null, 2));
    if (process.env.SOURCE_RELEASE_DEBUG) process.stderr.write(`${inspect(error)}\n`);
    process.exitCode = code === "USAGE" ? 2 : 1;
  }
}
