import type { Dependency } from "../cache/dependency.js";
import { packageKey } from "../cache/manifest.js";
import { remembered } from "../support/once.js";
import { compareText } from "../support/text.js";

export interface Differences {
  /** One for each package that differs. */
  lines: string[];
  /** Some package is on both sides, and not in the same versions. */
  otherVersion: boolean;
}

/** How `found` differs from `recorded`. With `additions` off, packages that only `found` has pass. */
export function findDifferences(
  recorded: readonly Dependency[],
  found: readonly Dependency[],
  { additions = true } = {},
): Differences {
  const expected = recorded.filter(({ byTests }) => !byTests);
  const keys = new Set(expected.map(packageKey));
  // Tests that ran earlier have left their packages, and those need others.
  const ofTests = new Set(recorded.filter(({ byTests }) => byTests).map(packageKey));
  const before = byName(expected);
  const after = byName(
    found.filter((each) => keys.has(packageKey(each)) || !ofTests.has(packageKey(each))),
  );
  const shared = new Set(["", ...found.map(packageKey).filter((key) => keys.has(key))]);

  const result: Differences = { lines: [], otherVersion: false };
  for (const id of [...new Set([...before.keys(), ...after.keys()])].sort(compareText)) {
    const [was, is] = [before.get(id) ?? [], after.get(id) ?? []];
    if (was.length === 0 && !additions) continue;
    // Who needs which version can differ only where there are several.
    const withNeeders = was.length > 1 && is.length > 1;
    const [a, b] = [was, is].map((side) =>
      side
        .map((each) => describe(each, withNeeders && shared))
        .sort()
        .join("; "),
    );
    if (a === b) continue;
    result.otherVersion ||= was.length > 0 && is.length > 0;
    const [recordedText, foundText] = [was, is].map(
      (side) => side.map((each) => describe(each, true)).join("; ") || "none",
    );
    result.lines.push(`${id}: recorded ${recordedText}, installed ${foundText}`);
  }
  return result;
}

function byName(dependencies: readonly Dependency[]): Map<string, Dependency[]> {
  const groups = new Map<string, Dependency[]>();
  for (const each of dependencies)
    remembered(groups, `${each.type}:${each.name}`, () => []).push(each);
  return groups;
}

/** `needers` says which of those that need it to name: all, none, or those in the set. */
function describe(
  { version, origin, neededBy }: Dependency,
  needers: boolean | Set<string>,
): string {
  const named = neededBy
    .filter((key) => needers === true || (needers && needers.has(key)))
    .map((key) => key.slice(key.indexOf(":") + 1) || "the project");
  const commit = origin?.kind === "git" && origin.commit ? ` at ${origin.commit.slice(0, 12)}` : "";
  return `${version}${commit}${named.length > 0 ? ` (for ${named.join(", ")})` : ""}`;
}
