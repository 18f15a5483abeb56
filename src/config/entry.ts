/** The section that holds `parts` and `extends`. */
export const MAIN = "release";
/** The options under which `<=` and `=>` lines are kept. */
export const MACROS = "<";
export const DEPENDENCIES = "=>";

/** No slash, since it names a part's folder; no `@`, which tells `git@host:a` from an option. */
export const SECTION_NAME = String.raw`[^\s#;:=@{}[\]/\\]+`;
export const OPTION_NAME = String.raw`[^\s:={}[\]]+`;

export type Operator = "=" | "+=" | "-=";

/** One line of a value. `place` is "file:line", or names an argument. */
export interface Line {
  text: string;
  place: string;
}

/** One `option = value` as it was written. */
export interface Entry {
  option: string;
  operator: Operator;
  lines: Line[];
  place: string;
  /** False under a header whose condition does not hold. */
  active: boolean;
}

/** A section header and the entries under it. */
export interface Block {
  section: string;
  place: string;
  active: boolean;
  entries: Entry[];
}

/** What an option's entries come to, before substitution. `place` is that of the last one. */
export interface Value {
  lines: Line[];
  place: string;
}

/** Applies `=`, `+=` and `-=` in order. */
export function mergeEntries(entries: readonly Entry[]): Map<string, Value> {
  const values = new Map<string, Value>();
  for (const { option, operator, lines, place, active } of entries) {
    if (!active) continue;
    let merged = operator === "=" ? [] : (values.get(option)?.lines ?? []);
    if (operator === "-=") {
      const removed = new Set(lines.map((line) => line.text.trim()));
      merged = merged.filter((line) => !removed.has(line.text.trim()));
    } else {
      for (const line of lines) merged.push(line);
    }
    values.set(option, { lines: merged, place });
  }
  return values;
}
