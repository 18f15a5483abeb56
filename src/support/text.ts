import { closest, distance } from "fastest-levenshtein";

/** Orders by code unit, which no locale changes. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** `text` with each run of white space and control characters as one space. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, " ").trim();
}

/** `text` as one word of a POSIX shell command. */
export function shellQuote(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** `Did you mean "x"? `, ready to start a remedy, or nothing if no choice is near `word`. */
export function didYouMean(word: string, choices: readonly string[]): string {
  if (choices.length === 0) return "";
  const recased = inOtherCase(word, choices);
  if (recased) return `Did you mean "${recased}"? Upper and lower case differ in names. `;
  const lowered = choices.map((choice) => choice.toLowerCase());
  const nearest = closest(word.toLowerCase(), lowered);
  return distance(word.toLowerCase(), nearest) <= Math.max(2, word.length / 3)
    ? `Did you mean "${choices[lowered.indexOf(nearest)]}"? `
    : "";
}

/** The choice that `word` would be but for its case, as in `SKIP_URLS` and `skipUrls`. */
export function inOtherCase(word: string, choices: readonly string[]): string | undefined {
  if (choices.includes(word)) return undefined;
  const fold = (name: string): string => name.toLowerCase().replace(/(?<=\w)[-_]/g, "");
  const hasUpper = (name: string): boolean => name !== name.toLowerCase();
  return choices.find((choice) => fold(choice) === fold(word) && hasUpper(choice + word));
}

/** `Did you mean "--json"? ` for a message that quotes `'--JSON'`, or else nothing. */
export function flagInOtherCase(message: string, flags: readonly string[]): string {
  const flag = /'(-[\w-]+)/.exec(message)?.[1] ?? "";
  return inOtherCase(flag, flags) ? didYouMean(flag, flags) : "";
}

/** `1 file`, `2 files`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  let power = 0;
  // From 999.95 on, the figure would be rounded to 1000.0.
  while (bytes / 1000 ** power >= 999.95 && power < units.length - 1) power++;
  return `${power === 0 ? bytes : (bytes / 1000 ** power).toFixed(1)} ${units[power]}`;
}

/** Indented lines for a message: the first `most` of `items`, and a count of the rest. */
export function listed(items: readonly string[], most = 10): string {
  const rest = items.length > most ? [`and ${items.length - most} more`] : [];
  return [...items.slice(0, most), ...rest].map((item) => `\n  ${item}`).join("");
}

/** Undoes percent-encoding, and leaves text that is not validly encoded as it is. */
export function decodeLoosely(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
