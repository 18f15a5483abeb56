/** The least version of a tool that will do, and what says so. */
export interface Least {
  version: string;
  why: string;
}

/** Compares by number. `1.21` and `1.21.0` are the same, and `rc1` or `-nightly` is ignored. */
export function compareVersions(a: string, b: string): number {
  const numbers = (text: string): number[] =>
    (/\d+(\.\d+)*/.exec(text)?.[0] ?? "0").split(".").map(Number);
  const [left, right] = [numbers(a), numbers(b)];
  const differences = [0, 1, 2].map((at) => (left[at] ?? 0) - (right[at] ?? 0));
  return differences.find(Boolean) ?? 0;
}

/** The first of the highest. */
export function highest(all: readonly Least[]): Least | undefined {
  return all.toSorted((a, b) => compareVersions(b.version, a.version))[0];
}

/**
 * The reason, if there is one, why the version `here` of `tool` will not do. One that is as new as
 * `proved`, which made the release, always does.
 */
export function tooOld(
  tool: string,
  least: Least | undefined,
  here: string,
  proved: string | undefined,
): string[] {
  const version = /\d+(\.\d+)+/.exec(here)?.[0];
  if (!least || !version || compareVersions(version, least.version) >= 0) return [];
  if (proved && compareVersions(version, proved) >= 0) return [];
  return [`${least.why} needs ${tool} ${least.version} or later; here it is ${version}`];
}

/** What a target must have, for a build that has just worked with the version `here`. */
export function acceptedVersions(least: Least | undefined, here: string): string | undefined {
  const version = /\d+(\.\d+)+/.exec(here)?.[0];
  if (!least || !version) return undefined;
  return `>=${compareVersions(version, least.version) < 0 ? version : least.version}`;
}
