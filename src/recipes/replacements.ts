/** A package that was pinned, or given a file, after the release was made. */
export interface Replacement {
  type: string;
  /** Normalised, as its index compares names. */
  name: string;
  /** The one version to ask for, where the version that a lock file gives is `outdated`. */
  instead(version: string): { version: string; sha256: string[] };
  /** Whether the release's own file of this version may no longer be installed. */
  outdated(version: string): boolean;
}

/** What the installer tells recipes, by part. Index pages obey by themselves; lock files do not. */
export type Replacements = (part: string) => readonly Replacement[];

/** The replacements of one index's packages for a part, by name. */
export function replacementsOf(
  part: { name: string; release: { mode: string; replacements?: Replacements } },
  type: string,
): Map<string, Replacement> {
  const own = part.release.replacements?.(part.name).filter((each) => each.type === type) ?? [];
  return new Map(own.map((each) => [each.name, each]));
}
