import { ReleaseError } from "../support/errors.js";
import { didYouMean, shellQuote } from "../support/text.js";
import { type Line, OPTION_NAME, SECTION_NAME } from "./entry.js";

export interface Reference {
  section: string;
  option: string;
}

const TOKEN = new RegExp(`\\$\\$\\{|\\$\\{(?:(${SECTION_NAME})?:(${OPTION_NAME})\\})?`, "g");

/** `line` with each reference replaced. `${:option}` refers to the section `owner`. */
export function substitute(
  line: Line,
  owner: string,
  resolve: (reference: Reference) => string,
): string {
  return line.text.replace(
    TOKEN,
    (token: string, section: string | undefined, option: string | undefined, index: number) => {
      if (token === "$${") return "${";
      if (option !== undefined) return resolve({ section: section ?? owner, option });
      const written = /^[^}]{0,60}\}/.exec(line.text.slice(index))?.[0] ?? "${";
      throw new ReleaseError(
        "CONFIG_SYNTAX",
        `${line.place}: ${written} is not a reference of the form \${section:option}.`,
        `Write $${written} to keep it as text, as for a shell variable, or \${:option} for an option of this section.`,
      );
    },
  );
}

/** The well-formed references in `lines`. */
export function findReferences(lines: readonly Line[], owner: string): Reference[] {
  return lines
    .flatMap((line) => [...line.text.matchAll(TOKEN)])
    .flatMap(([, section = owner, option]) => (option ? [{ section, option }] : []));
}

/** `options` are those of the reference's section, or undefined where there is no such section. */
export function missingReference(
  { section, option }: Reference,
  place: string,
  sections: readonly string[],
  options: readonly string[] | undefined,
): ReleaseError {
  const written = `\${${section}:${option}}`;
  const problem = options
    ? `the section [${section}] has no option "${option}"`
    : `there is no section [${section}]`;
  const nearest = options ? didYouMean(option, options) : didYouMean(section, sections);
  const argument = shellQuote(`${section}:${option}=VALUE`);
  const shell = /^[-+?\d]/.test(option) ? ` If it is meant for the shell, write $${written}.` : "";
  return new ReleaseError(
    "CONFIG_REFERENCE",
    `${place}: ${written} has no value: ${problem}.`,
    `${nearest}Set it in the configuration, or pass the argument ${argument}.${shell}`,
  );
}
