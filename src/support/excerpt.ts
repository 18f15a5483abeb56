import { stripVTControlCharacters } from "node:util";

/** How compilers, package managers, test runners and shells mark an error. */
const ERROR_MARKS = [
  /(^|[\s:>])(fatal( error)?|error|panic|panicked at)( ?\[\w+\]| [A-Z]+\d+)?:/i,
  /^\W*(npm (error|ERR!)|error\s|ERROR\b|FAIL(ED|URE)?\b|ERR_[A-Z_]+|not ok\b|CMake Error|E {3})/,
  /\[(ERROR|FATAL)\]|^\s*\d+:\d+\s+error\s|^e: |^\S+\.go:\d+:\d+: |^g?make(\[\d+\])?: \*\*\*/,
  /(^|\s)[\w.]*(Error|Exception)( \[\w+\])?: /,
  /: (command )?not found$|: (No such file or directory|Permission denied)$|undefined reference/,
];
/** A command that is echoed, a warning, or a heading whose error follows. */
const NO_ERROR =
  /^\s*[$>+] |^\W*(npm )?warn(ing)?\b|: warning:|^\W*(npm )?(error|ERR!)\W*( (code|errno) \S+)?$/i;
const LONGEST_LINE = 400;
const [BEFORE, AFTER, TAIL] = [2, 8, 25];
/** A proof reads an excerpt from its installer's JSON, of which it keeps 16 kB. */
const LONGEST_PIECE = 3000;

/** The lines of `output` as a terminal would leave them, without colours and progress bars. */
export function plainLines(output: string): string[] {
  return stripVTControlCharacters(output)
    .trimEnd()
    .split(/\r*\n/)
    .map((line) => line.slice(line.lastIndexOf("\r") + 1))
    .map((line) => (line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE - 1)}…` : line));
}

export function isErrorLine(line: string): boolean {
  return ERROR_MARKS.some((mark) => mark.test(line)) && !NO_ERROR.test(line);
}

/** The first error of `lines` with what surrounds it, as a range. */
export function firstErrorPassage(lines: readonly string[]): [number, number] | undefined {
  const at = lines.findIndex(isErrorLine);
  return at < 0 ? undefined : [Math.max(0, at - BEFORE), at + 1 + AFTER];
}

/** What is shown of a failed command: its first error and its end. An excerpt is its own excerpt. */
export function excerpt(output: string): string {
  const lines = plainLines(output);
  const size = (some: string[]): number => some.join("\n").length;
  if (lines.length <= BEFORE + AFTER + TAIL + 2 && size(lines) <= 2 * LONGEST_PIECE + 3)
    return `${lines.join("\n")}\n`;
  let start = Math.max(0, lines.length - TAIL);
  while (size(lines.slice(start)) > LONGEST_PIECE) start++;
  const [from = start, to = start] = firstErrorPassage(lines) ?? [];
  const head = lines.slice(from, Math.min(to, start));
  while (size(head) > LONGEST_PIECE) head.pop();
  const gap = head.length > 0 && from + head.length < start ? ["…"] : [];
  return `${[...head, ...gap, ...lines.slice(start)].join("\n")}\n`;
}
