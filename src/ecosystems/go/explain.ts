import { ReleaseError } from "../../support/errors.js";
import { listed } from "../../support/text.js";

const TIDY = "Run `go mod tidy`, and commit go.mod and go.sum.";

/** Each is Go's words, whose first group names the culprit if it has one, then ours. */
const STALE: ReadonlyArray<[RegExp, string, string]> = [
  [
    /^\t(\S+: is (?:explicitly required|marked as|replaced) .*(?:go\.(?:mod|work)|modules\.txt).*)/gm,
    "vendor/modules.txt does not match go.mod",
    "Run `go mod vendor`, and commit the folder.",
  ],
  [
    /missing go\.sum entry for module providing package ([^\s;]+)|(\S+@[^\s:]+): missing go\.sum entry/g,
    "go.sum lacks the checksum of",
    TIDY,
  ],
  [/no required module provides package ([^\s;:]+);/g, "go.mod requires no module for", TIDY],
  [
    /module (\S+) provides package \S+ and is replaced but not required/g,
    "go.mod replaces, but does not require",
    TIDY,
  ],
  [/^go: updates to go\.mod needed/gm, "go.mod does not list all that its modules require", TIDY],
  [/^go: updates to go\.sum needed/gm, "go.sum does not match go.mod", TIDY],
];

export function explainGo(output: string): ReleaseError | undefined {
  for (const [pattern, cause, remedy] of STALE) {
    const found = [...output.matchAll(pattern)];
    if (found.length === 0) continue;
    const names = [...new Set(found.flatMap(([, first, second]) => first ?? second ?? []))];
    const message = names.length > 0 ? `${cause}:${listed(names)}` : `${cause}.`;
    return new ReleaseError("LOCK_STALE", message, remedy);
  }
  return undefined;
}
