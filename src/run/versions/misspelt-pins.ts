import { distance } from "fastest-levenshtein";
import { shapings } from "../../indexes/shapings.js";
import type { Review } from "./review.js";

/**
 * A warning for each pin that no part asked for, where a package of nearly its name was left to the
 * resolver. A shared file of pins has many that one project does not use, so the rest pass in silence.
 */
export function misspeltPins(reviews: readonly Review[]): string[] {
  // Each part reads the pins for itself, so only the description tells that two are the same.
  const used = new Set(
    reviews.flatMap((review) => review.usedPins()).map((pin) => pin.description),
  );
  const warnings = new Map<string, string>();
  for (const review of reviews) {
    for (const { type, name } of review.picked()) {
      const normal = shapings.get(type)!.normalize(name);
      for (const [written, { description, develop }] of review.policy.pinsFor(type)) {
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
