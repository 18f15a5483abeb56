import { ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";
import { type Block, DEPENDENCIES, type Entry, mergeEntries, type Value } from "./entry.js";
import { cycleError, limitError } from "./limits.js";
import { expandMacros, missingSection } from "./macros.js";
import { findReferences, missingReference, substitute } from "./references.js";
import { parseBoolean, strayTextHint, words } from "./values.js";

/** Options that every section has, whose value is its name. */
const OWN_NAME = ["_section_name_", "_buildout_section_name_"];
const DEEPEST = 200;
const LONGEST = 16_000_000;

/** A loaded configuration. A value is substituted when it is asked for, and not before. */
export class Config {
  /** Each section's entries, including those that are inherited, overridden or inactive. */
  readonly #entries: Map<string, Entry[]>;
  readonly #written = new Map<string, { place: string; values: Map<string, Value> }>();
  readonly #literals = new Map<string, Map<string, string>>();
  readonly #substituted = new Map<string, string>();
  #referenced?: Set<string>;
  /** Hears of each call of `set`. */
  onSet?: (section: string, option: string, value: string) => void;

  /** `blocks` come lowest priority first. */
  constructor(blocks: readonly Block[]) {
    const own = new Map<string, Entry[]>();
    for (const { section, entries } of blocks) {
      const all = own.get(section) ?? [];
      for (const entry of entries) all.push(entry);
      own.set(section, all);
    }
    this.#entries = expandMacros(own);
    for (const { section, place, active } of blocks) {
      if (!active) continue;
      const known = this.#written.get(section);
      if (known && place.startsWith("argument ")) continue;
      const values = known?.values ?? mergeEntries(this.#entries.get(section) ?? []);
      this.#written.set(section, { place, values });
    }
  }

  sections(): string[] {
    return [...new Set([...this.#written.keys(), ...this.#literals.keys()])];
  }

  has(section: string): boolean {
    return this.#written.has(section) || this.#literals.has(section);
  }

  options(section: string): string[] {
    const names = [...this.#values(section).keys(), ...(this.#literals.get(section)?.keys() ?? [])];
    return [...new Set(names)].filter((name) => name !== DEPENDENCIES);
  }

  get(section: string, option: string): string | undefined {
    return this.#resolve(section, option, [], { left: LONGEST });
  }

  /** The value as it was written; what `set` gave only where nothing was written. */
  raw(section: string, option: string): string | undefined {
    const lines = this.#values(section).get(option)?.lines;
    return lines?.map((line) => line.text).join("\n") ?? this.#literals.get(section)?.get(option);
  }

  /** Every option of a section, substituted. A missing section has none. */
  section(name: string): Record<string, string> {
    return Object.fromEntries(this.options(name).map((key) => [key, this.get(name, key) ?? ""]));
  }

  /** Gives an option a value that is never substituted, and that macros do not copy. */
  set(section: string, option: string, value: string): void {
    this.#literals.set(section, (this.#literals.get(section) ?? new Map()).set(option, value));
    this.#substituted.clear();
    this.onSet?.(section, option, value);
  }

  /** Where an option was last given; failing that, where its section was. */
  where(section: string, option?: string): string {
    const value = option === undefined ? undefined : this.#values(section).get(option);
    return (value ?? this.#written.get(section))?.place ?? `[${section}]`;
  }

  /** `problem` is a sentence of its own, or continues one that starts with `section:option`. */
  invalid(section: string, option: string, problem: string, remedy: string): ReleaseError {
    const subject = `${section}:${option}${/^[a-z]/.test(problem) ? "" : ":"}`;
    const message = `${this.where(section, option)}: ${subject} ${problem.replace(/\.?$/, ".")}`;
    const hint = strayTextHint(this.raw(section, option) ?? "");
    return new ReleaseError(
      "CONFIG_VALUE",
      redactUrls(message),
      hint ? `${hint} ${remedy}` : remedy,
    );
  }

  /** A true-or-false option. An empty value counts as not set. */
  flag(section: string, option: string, fallback: boolean): boolean {
    const text = this.get(section, option);
    const value = text ? parseBoolean(text) : fallback;
    if (value !== undefined) return value;
    const remedy = "Write true or false (or yes, no, on, off, 1, 0).";
    throw this.invalid(section, option, `is "${text}", which is neither true nor false`, remedy);
  }

  /**
   * The other sections that `section` names by `=>` or in a reference. A reference to a missing
   * section is left for `get` to report.
   */
  dependencies(section: string): string[] {
    const declared = words(this.get(section, DEPENDENCIES) ?? "");
    const missing = declared.find((name) => !this.has(name));
    if (missing) throw missingSection(missing, this.where(section, DEPENDENCIES), this.sections());
    const lines = [...this.#values(section).values()].flatMap((value) => value.lines);
    const named = findReferences(lines, section).map((reference) => reference.section);
    return [...new Set([...declared, ...named])].filter((to) => to !== section && this.has(to));
  }

  /**
   * Whether a value refers to this option, here or in a section with which a macro shares it.
   * Values that are overridden, or meant for another platform, count too.
   */
  isReferenced(section: string, option: string): boolean {
    const referenced = (this.#referenced ??= new Set(
      [...this.#entries]
        .flatMap(([owner, entries]) => entries.flatMap(({ lines }) => findReferences(lines, owner)))
        .map((reference) => `${reference.section}:${reference.option}`),
    ));
    if (referenced.has(`${section}:${option}`)) return true;
    const own = new Set(this.#entries.get(section)?.filter((entry) => entry.option === option));
    return [...this.#entries].some(
      ([other, entries]) => referenced.has(`${other}:${option}`) && entries.some((e) => own.has(e)),
    );
  }

  #values(section: string): ReadonlyMap<string, Value> {
    return this.#written.get(section)?.values ?? new Map();
  }

  #resolve(
    section: string,
    option: string,
    callers: string[],
    room: { left: number },
  ): string | undefined {
    const key = `${section}:${option}`;
    const known = this.#literals.get(section)?.get(option) ?? this.#substituted.get(key);
    if (known !== undefined) return known;
    const value = this.#values(section).get(option);
    if (!value) return OWN_NAME.includes(option) && this.has(section) ? section : undefined;
    if (callers.includes(key)) throw cycleError(value.place, "options refer to", callers, key);
    if (callers.length > DEEPEST) {
      throw limitError(value.place, `References nest more than ${DEEPEST} deep`);
    }
    const lines = value.lines.map((line) =>
      substitute(line, section, (reference) => {
        const text = this.#resolve(reference.section, reference.option, [...callers, key], room);
        if (text === undefined) {
          const options = this.has(reference.section) ? this.options(reference.section) : undefined;
          throw missingReference(reference, line.place, this.sections(), options);
        }
        room.left -= text.length;
        if (room.left >= 0) return text;
        throw limitError(line.place, `${key} expands to more than 16 million characters`);
      }),
    );
    const text = lines.join("\n");
    this.#substituted.set(key, text);
    return text;
  }
}
