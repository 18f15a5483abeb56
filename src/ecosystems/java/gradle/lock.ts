import path from "node:path";
import type { Lock } from "../../../gateway/backend.js";
import { ReleaseError } from "../../../support/errors.js";
import { readIfPresent } from "../../../support/paths.js";
import { listed } from "../../../support/text.js";

export const VERIFICATION = "gradle/verification-metadata.xml";

/** The packages whose digests Gradle checks. A gradle.lockfile holds versions alone. */
export function readVerification(folder: string, root: string): Lock | undefined {
  const file = path.join(folder, VERIFICATION);
  const components = readIfPresent(file).matchAll(/<component\s([^>]*)>([^]*?)<\/component>/g);
  const packages = [...components].flatMap(([, attributes = "", body = ""]) => {
    const [group, name, version] = ["group", "name", "version"].map(
      (key) => new RegExp(`\\b${key}="([^"]*)"`).exec(attributes)?.[1],
    );
    const checked = version && /<sha(1|256|512)\s/.test(body);
    return checked ? [{ type: "maven", name: `${group}/${name}`, version }] : [];
  });
  return packages.length > 0 ? { file: path.relative(root, file), packages } : undefined;
}

const OUT_OF_DATE =
  /(?:Resolved|Did not resolve) '.*(?:dependency lock state|substituted to a different version.*)|'[^'\n]*' because of the following reason: (?:Dependency version enforced by Dependency Locking|dependency was locked to version.*)|Locking strict mode: .*/g;

/** The error for a Gradle that failed over its lock files or its verification file. */
export function explainLock(output: string): ReleaseError | undefined {
  const lines = (pattern: RegExp): string => listed([...new Set(output.match(pattern))]);
  const failure = output.slice(Math.max(0, output.indexOf("* What went wrong:")));
  if (failure.includes("Dependency verification failed for")) {
    const files = lines(/\S+ \([^\s:]+:[^\s:]+:\S+\)(?= (?:from|in) repository)/g);
    if (failure.includes("a dependency has been compromised")) {
      return new ReleaseError(
        "CHECKSUM_MISMATCH",
        `Files differ from what ${VERIFICATION} says of them:${files}`,
        "Find out why before you change that file: the repository may have been tampered with.",
      );
    }
    return new ReleaseError(
      "LOCK_STALE",
      `${VERIFICATION} does not cover all that the build needs:${files}`,
      "Run gradle --write-verification-metadata sha256 build, review the change, and commit it.",
    );
  }
  if (failure.search(OUT_OF_DATE) < 0) return undefined;
  return new ReleaseError(
    "LOCK_STALE",
    `Gradle's lock files do not match the build scripts:${lines(OUT_OF_DATE)}`,
    "Run gradle dependencies --write-locks in each project, and commit the files.",
  );
}
