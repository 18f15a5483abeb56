import { ReleaseError } from "../../../support/errors.js";

/** Our init script is the first that Gradle compiles, so the failure names it and not the cause. */
const UNREADABLE =
  /initialization script '[^\n]*report\.gradle'[^]{0,2000}?Unsupported class file major version (\d+)/;

/** The error for a Gradle that is older than the Java that it was started on. */
export function explainTooNewJava(output: string): ReleaseError | undefined {
  const major = Number(UNREADABLE.exec(output)?.[1]);
  if (!major) return undefined;
  return new ReleaseError(
    "TOOLCHAIN_MISMATCH",
    `This Gradle is too old to run on Java ${major - 44}.`,
    "Set JAVA_HOME to an older JDK, or move the project to a newer Gradle.",
  );
}
