import { oneLine, shellQuote } from "../support/text.js";

/** Lines of at most `width` characters where the words allow. An empty line parts paragraphs. */
export function wrap(text: string, width: number): string[] {
  const line = new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "gu");
  const paragraphs = text.split(/\n\s*\n/).filter(oneLine);
  return paragraphs
    .flatMap((paragraph) => ["", ...paragraph.split(/\n(?=\s*[-*] )/)])
    .flatMap((item) => oneLine(item).match(line) ?? [""])
    .slice(1);
}

/** A shell command on one line, even where a word holds line breaks. */
export function commandLine(words: readonly string[]): string {
  const octal = (character: string): string =>
    `\\0${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const special = /[\\]|(?=\p{ASCII})\p{Cc}/gu;
  const quote = (word: string): string =>
    word.search(special) < 0
      ? shellQuote(word)
      : `"$(printf %b ${shellQuote(word.replace(special, octal))})"`;
  return words.map(quote).join(" ");
}
