import { normalizeName } from "../index/names.js";
import { type Environment, markerHolds } from "./marker.js";

/** A requirement by name, as PEP 508 defines it. Names are normalised. */
export interface Requirement {
  name: string;
  extras: string[];
  /** Empty for any version, and for a URL. */
  range: string;
  marker?: string;
}

const REQUIREMENT =
  /^\s*([a-z\d][\w.-]*)\s*(?:\[([^\]]*)\])?\s*(?:@\s*\S+?(?=;\s|\s|$)|\(?([<>=!~][^;)]*)\)?)?\s*(?:;(.*))?$/is;

/** Gives nothing for a path, a bare URL or an option. Options after the requirement are ignored. */
export function parseRequirement(text: string): Requirement | undefined {
  const [, name, extras = "", range = "", marker] =
    REQUIREMENT.exec(text.replace(/\s--\w.*/s, "")) ?? [];
  if (!name || /\.(whl|zip|tar\.\w+)$/.test(name)) return undefined;
  return {
    name: normalizeName(name),
    extras: (extras.match(/[\w.-]+/g) ?? []).map(normalizeName),
    range: range.replace(/\s/g, ""),
    marker: marker?.trim(),
  };
}

export function parseRequirements(texts: readonly string[] = []): Requirement[] {
  return texts.flatMap((text) => parseRequirement(text) ?? []);
}

/**
 * Visits each package that `roots` lead to. `find` gives the package that meets a requirement, and
 * `onEdge` hears of every requirement whose marker holds, met or not.
 */
export function follow<T extends { requires: readonly Requirement[] }>(
  roots: readonly Requirement[],
  environment: Environment,
  find: (requirement: Requirement) => T | undefined,
  onEdge?: (requirement: Requirement, from: T | undefined, to: T | undefined) => void,
): Set<T> {
  const seen = new Map<T, Set<string>>();
  const queue = roots
    .filter(({ marker }) => markerHolds(marker, environment))
    .map((requirement): [Requirement, T?] => [requirement]);
  for (const [requirement, from] of queue) {
    const found = find(requirement);
    onEdge?.(requirement, from, found);
    if (!found) continue;
    const done = seen.get(found) ?? new Set();
    seen.set(found, done);
    for (const extra of ["", ...requirement.extras].filter((extra) => !done.has(extra))) {
      done.add(extra);
      const active = { ...environment, extra: [extra] };
      for (const next of found.requires)
        if (markerHolds(next.marker, active)) queue.push([next, found]);
    }
  }
  return new Set(seen.keys());
}
