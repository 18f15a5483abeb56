import { errorMessage, ReleaseError, toReleaseError } from "../support/errors.js";
import type { Step } from "../support/events.js";
import type { CommandRunner } from "./command-runner.js";

/** Runs one step of a part. Its requests are charged to the part, and a failure names both. */
export async function inStep<T>(
  runner: CommandRunner,
  at: { part: string; recipe: string; step: Step },
  work: () => T | Promise<T>,
): Promise<T> {
  const { gateway, options } = runner;
  options.signal?.throwIfAborted();
  gateway.part = at.part;
  if (at.step !== "prepare") options.onEvent?.({ type: "part", ...at });
  try {
    const result = await work();
    await runner.settle();
    await options.backend.checkPart?.(at.part);
    return result;
  } catch (thrown) {
    const known = toReleaseError(thrown, options.signal);
    if (known.code === "ABORTED") throw known;
    const cause =
      known.code === "INTERNAL"
        ? new ReleaseError(
            "RECIPE_FAILED",
            errorMessage(thrown),
            `The recipe ${at.recipe} reported this. Check the part's options.`,
          )
        : known;
    const message = options.secrets.redact(
      `Part ${at.part} failed in its ${at.step} step: ${cause.message}`,
    );
    const error = new ReleaseError(cause.code, message, options.secrets.redact(cause.remedy), {
      cause: thrown,
    });
    error.output = cause.output;
    throw error;
  } finally {
    gateway.part = "";
  }
}
