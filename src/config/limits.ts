import { ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";

/** `chain` has led back to `repeated`, which it holds. */
export function cycleError(
  place: string,
  things: string,
  chain: readonly string[],
  repeated: string,
): ReleaseError {
  const cycle = [...chain.slice(chain.indexOf(repeated)), repeated].map(redactUrls).join(" -> ");
  const problem = `${place}: These ${things} each other in a cycle: ${cycle}.`;
  return new ReleaseError("CONFIG_CYCLE", problem, "Remove one link of the cycle.");
}

export function limitError(place: string, problem: string): ReleaseError {
  const remedy = "Look for something that is repeated by mistake, or simplify the configuration.";
  return new ReleaseError("CONFIG_LIMIT", `${place}: ${problem}.`, remedy);
}
