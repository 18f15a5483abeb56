import { ReleaseError } from "../support/errors.js";
import { evaluateCondition } from "./condition.js";
import {
  type Block,
  DEPENDENCIES,
  type Entry,
  type Line,
  type Operator,
  OPTION_NAME,
  SECTION_NAME,
} from "./entry.js";

/** A comment takes a whole line and starts in its first column. */
const COMMENT = /^[#;]/;
/** Where a comment starts, on its own line or after a header. */
export const ANY_COMMENT = /^[#;]|(?<=^\[[^\]]*\])\s*[#;]/;

const HEADER = new RegExp(`^\\[\\s*(${SECTION_NAME})\\s*(?::([^\\]]*))?\\]\\s*(?:[#;].*)?$`, "s");
const OPTION = new RegExp(`^(${OPTION_NAME}?)\\s*([+-]?=)(.*)$`, "s");

/** The sections of one file, in order. `words` are those that its conditions may use. */
export function parseConfig(
  source: string,
  name: string,
  words: ReadonlyMap<string, boolean>,
): Block[] {
  const blocks: Block[] = [];
  for (const [index, untrimmed] of source.split(/\r\n?|\n/).entries()) {
    const line = { text: untrimmed.trimEnd(), place: `${name}:${index + 1}` };
    const block = blocks.at(-1);
    const entry = block?.entries.at(-1);
    if (COMMENT.test(line.text)) continue;
    if (line.text.startsWith("[")) blocks.push(parseHeader(line, words));
    else if (/^\S/.test(line.text)) addEntry(block, line);
    else if (entry) entry.lines.push(line);
    else if (line.text && !COMMENT.test(line.text.trimStart())) {
      const remedy = "Start headers and options in the first column.";
      throw syntaxError(line, "This line is indented, but there is no value to continue.", remedy);
    }
  }
  for (const entry of blocks.flatMap((block) => block.entries)) entry.lines = tidy(entry.lines);
  return blocks;
}

function parseHeader(line: Line, words: ReadonlyMap<string, boolean>): Block {
  const [, section, condition] = HEADER.exec(line.text) ?? [];
  if (section === undefined || section === "." || section === "..") {
    const remedy = "Write [name] or [name:condition]. A name has no space, slash, bracket or @.";
    throw syntaxError(line, "This is not a valid section header.", remedy);
  }
  const active = condition === undefined || evaluateCondition(condition, words, line.place);
  return { section, place: line.place, active, entries: [] };
}

function addEntry(block: Block | undefined, line: Line): void {
  if (!block) {
    const remedy = "Put a header such as [release] above it.";
    throw syntaxError(line, "This line comes before any section.", remedy);
  }
  const { place } = line;
  const [, option, operator, text = ""] = line.text.startsWith(DEPENDENCIES)
    ? ["", DEPENDENCIES, "+=", line.text.slice(DEPENDENCIES.length)]
    : (OPTION.exec(line.text) ?? []);
  if (option === undefined) {
    const remedy = 'Write "option = value", or indent the line if it continues a value.';
    throw syntaxError(line, "This line is not an option, a header or a comment.", remedy);
  }
  const lines = [{ text, place }];
  const entry: Entry = {
    option,
    operator: operator as Operator,
    lines,
    place,
    active: block.active,
  };
  block.entries.push(entry);
}

/** A value that starts below its name keeps its inner blank lines and relative indentation. */
function tidy(lines: Line[]): Line[] {
  const filled = lines.filter((line) => line.text);
  if (lines[0]?.text) return filled.map((line) => ({ ...line, text: line.text.trimStart() }));
  const [first, last] = [filled[0], filled.at(-1)];
  if (!first || !last) return [];
  let margin = first.text.length - first.text.trimStart().length;
  for (const { text } of filled) {
    let shared = 0;
    while (shared < margin && text[shared] === first.text[shared]) shared++;
    margin = shared;
  }
  return lines
    .slice(lines.indexOf(first), lines.indexOf(last) + 1)
    .map((line) => ({ ...line, text: line.text.slice(margin) }));
}

// The line itself is left out of the message, since it may hold a secret.
function syntaxError(line: Line, problem: string, remedy: string): ReleaseError {
  return new ReleaseError("CONFIG_SYNTAX", `${line.place}: ${problem}`, remedy);
}
