import { ReleaseError } from "../support/errors.js";
import { didYouMean } from "../support/text.js";
import { type Entry, MACROS, mergeEntries } from "./entry.js";
import { cycleError, limitError } from "./limits.js";
import { words } from "./values.js";

const DEEPEST = 100;
const MOST_LINES = 1_000_000;

/** Each section's entries, with those of the sections that it names by `<=` put before them. */
export function expandMacros(written: ReadonlyMap<string, Entry[]>): Map<string, Entry[]> {
  const expanded = new Map<string, Entry[]>();
  let copied = 0;
  return new Map([...written.keys()].map((section) => [section, expand([section], section)]));

  function expand(chain: string[], section: string): Entry[] {
    const known = expanded.get(section);
    if (known) return known;
    const own = written.get(section) ?? [];
    const macros = mergeEntries(own.filter((entry) => entry.option === MACROS)).get(MACROS);
    const inherited = (macros?.lines ?? []).flatMap(({ text, place }) =>
      words(text).flatMap((macro) => inherit(chain, macro, place)),
    );
    const entries = [...inherited, ...own.filter((entry) => entry.option !== MACROS)];
    expanded.set(section, entries);
    return entries;
  }

  function inherit(chain: string[], macro: string, place: string): Entry[] {
    if (!written.has(macro)) throw missingSection(macro, place, [...written.keys()]);
    if (chain.includes(macro)) throw cycleError(place, "sections copy", chain, macro);
    if (chain.length > DEEPEST) throw limitError(place, `Macros nest more than ${DEEPEST} deep`);
    const entries = expand([...chain, macro], macro);
    copied += entries.reduce((sum, entry) => sum + 1 + entry.lines.length, 0);
    if (copied > MOST_LINES) throw limitError(place, "Macros copy more than a million lines");
    return entries;
  }
}

/** For a name after `<=` or `=>`. */
export function missingSection(name: string, place: string, sections: string[]): ReleaseError {
  return new ReleaseError(
    "CONFIG_REFERENCE",
    `${place}: There is no section [${name}].`,
    `${didYouMean(name, sections)}Add the section, or take its name off this line.`,
  );
}
