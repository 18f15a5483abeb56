import { ecosystems } from "../ecosystems/table.js";
import { ReleaseError } from "../support/errors.js";

export function commandFailed(
  label: string,
  status: number | string,
  output: string,
): ReleaseError {
  const known = ecosystems.map(({ explain }) => explain?.(output)).find(Boolean);
  if (known) return Object.assign(known, { output });
  const [first, ...more] = label.split("\n");
  const ending =
    typeof status === "number" ? `exited with status ${status}` : `was ended by ${status}`;
  const remedy = /not a git repository|not in a git directory/i.test(output)
    ? "A release has no .git folder. Let the build do without it, or read $SOURCE_RELEASE_COMMIT and $SOURCE_RELEASE_DESCRIBE."
    : "Mend what its output reports. The build runs in a clean copy, with a home of its own.";
  return new ReleaseError(
    "COMMAND_FAILED",
    `\`${first}${more.length > 0 ? " …" : ""}\` ${ending}.`,
    remedy,
  );
}
