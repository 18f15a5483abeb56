import { distance } from "fastest-levenshtein";
import { pageEditors } from "./page-editors.js";
import type { VersionChecker } from "./version-checker.js";

/**
 * A warning for each pin that no part asked for, where a package of nearly its name was left to the
 * resolver. A shared file of pins has many that one project does not use, so the rest pass in silence.
 */
export function misspeltPins(checkers: readonly VersionChecker[]): string[] {
  // Each part reads the pins for itself, so only the description tells that two are the same.
  const used = new Set(
    checkers.flatMap((checker) => checker.usedPins()).map((pin) => pin.description),
  );
  const warnings = new Map<string, string>();
  for (const checker of checkers) {
    for (const { type, name } of checker.picked()) {
      const normal = pageEditors.get(type)!.normalize(name);
      for (const [written, { description, develop }] of checker.resolution.pinsFor(type)) {
        if (develop || used.has(description) || !isMisspelling(written, normal)) continue;
        const warning = `Nothing asked for the package of ${description}. Did you mean "${name}"?`;
        warnings.set(description, warning);
      }
    }
  }
  return [...warnings.values()];
}

/** Stricter than `didYouMean`, since real packages have names that are much alike. */
export function isMisspelling(written: string, name: string): boolean {
  const [a, b] = [written.toLowerCase(), name.toLowerCase()];
  const allowed = Math.min(2, Math.floor(b.length / 4));
  const letters = (text: string): string => [...text].sort().join("");
  const edits = distance(a, b);
  // Two letters that change places are one slip.
  return edits <= allowed || (edits === 2 && allowed === 1 && letters(a) === letters(b));
}
