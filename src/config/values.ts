import { ReleaseError } from "../support/errors.js";

/** `undefined` where the text is neither true nor false. */
export function parseBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  if (["true", "yes", "on", "1"].includes(word)) return true;
  if (["false", "no", "off", "0"].includes(word)) return false;
  return undefined;
}

export function words(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

/** The lines that are not blank, trimmed. */
export function lines(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

/** Splits at white space, with the quotes and backslashes of a POSIX shell and no expansion. */
export function shellWords(text: string): string[] {
  const result: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    const next = text.charAt(index + 1);
    if (character === "\\" && next && quote !== "'" && (!quote || '"\\$`\n'.includes(next))) {
      if (next !== "\n") word = (word ?? "") + next;
      index++;
    } else if (character === quote) {
      quote = undefined;
    } else if (!quote && "'\"".includes(character)) {
      quote = character;
      word ??= "";
    } else if (!quote && " \t\r\n".includes(character)) {
      if (word !== undefined) result.push(word);
      word = undefined;
    } else {
      word = (word ?? "") + character;
    }
  }
  if (quote) {
    const remedy = `Close it, or write \\${quote} for the character itself.`;
    throw new ReleaseError("CONFIG_VALUE", `The quote ${quote} is never closed.`, remedy);
  }
  return word === undefined ? result : [...result, word];
}

/** Reads `NAME=value` lines. A value is taken as it stands, quotes and all. */
export function parseEnvironment(text: string): Record<string, string> {
  const settings = lines(text).filter((line) => !line.startsWith("#"));
  return Object.fromEntries(
    settings.map((line) => {
      const [, name, value] = /^([^\s=]+)\s*=\s*(.*)$/s.exec(line) ?? [];
      if (name !== undefined && value !== undefined) return [name, value];
      throw new ReleaseError(
        "CONFIG_VALUE",
        `The line that starts with "${/^[^\s=]*/.exec(line)?.[0]}" does not set a variable.`,
        "Write one NAME=value on each line.",
      );
    }),
  );
}

/** Advice for a value that looks as if it was written for another dialect of INI. */
export function strayTextHint(text: string): string | undefined {
  if (/[ \t][#;][ \t]/.test(text)) {
    return "What follows # or ; here is part of the value; a comment takes a line of its own.";
  }
  return /^("[^"]*"|'[^']*')$/.test(text) ? "The quotes are part of the value." : undefined;
}
