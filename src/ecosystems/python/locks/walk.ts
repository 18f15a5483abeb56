import type { Environment } from "../standards/marker.js";
import { follow, type Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";
import { meets } from "./poetry-constraints.js";

export interface Entry {
  name: string;
  version: string;
  /** The Pythons that it runs on. */
  python: string;
  requires: Requirement[];
}

/**
 * The entries that `roots` lead to, for a lock file that does not say where each is needed. Of
 * several versions of a package, the newest that suits the interpreter and all who ask is taken.
 */
export function walk<T extends Entry>(
  entries: readonly T[],
  roots: readonly Requirement[],
  environment: Environment,
): T[] {
  const python = String(environment.python_full_version);
  const left = entries.toSorted((a, b) => (satisfies(a.version, `>${b.version}`) ? -1 : 1));
  const versionsOf = (name: string): T[] => left.filter((entry) => entry.name === name);
  for (;;) {
    let unsuited: T | undefined;
    const reached = follow(
      roots,
      environment,
      ({ name }) => versionsOf(name)[0],
      ({ name, range }, _, to) => {
        if (!to || versionsOf(name).length === 1) return;
        if (!meets(to.version, range) || !meets(python, to.python)) unsuited ??= to;
      },
    );
    if (!unsuited) return [...reached];
    left.splice(left.indexOf(unsuited), 1);
  }
}
