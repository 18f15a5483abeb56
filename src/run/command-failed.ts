import { ecosystems } from "../ecosystems/table.js";
import { ReleaseError } from "../support/errors.js";
import { isErrorLine, plainLines } from "../support/excerpt.js";
import { commonRemedy } from "./command-failed-remedies.js";

/** The remedy where the output shows no cause that is known. */
export const NO_KNOWN_CAUSE =
  "If it works in your own folder, look for what differs: the build runs in a clean copy, without the files that Git ignores, and with a home of its own. -v shows all of its output.";

export function commandFailed(
  label: string,
  status: number | string,
  output: string,
): ReleaseError {
  const known = ecosystems.map(({ explain }) => explain?.(output)).find(Boolean);
  if (known) return Object.assign(known, { output: known.output ?? output });
  const [first, ...more] = label.split("\n");
  const ending =
    typeof status === "number" ? `exited with status ${status}` : `was ended by ${status}`;
  // The log begins with the command itself, whose words are no symptom.
  const lines = plainLines(output.replace(`$ ${label}\n`, ""));
  const error = lines.find(isErrorLine)?.trim();
  return new ReleaseError(
    "COMMAND_FAILED",
    `\`${first}${more.length > 0 ? " …" : ""}\` ${ending}.${error ? ` Its first error:\n  ${error}` : ""}`,
    commonRemedy(lines, status) ?? NO_KNOWN_CAUSE,
  );
}
