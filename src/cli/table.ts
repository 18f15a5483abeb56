import { paint } from "./reporter.js";

/** Longer cells push their own row out, and leave the others in line. */
const WIDEST = 44;

/** Indented columns. `right` lists the columns of numbers. */
export function table(rows: ReadonlyArray<readonly string[]>, right: number[] = []): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, at) => {
      widths[at] = Math.max(widths[at] ?? 0, cell.length > WIDEST ? 0 : cell.length);
    });
  }
  const pad = (cell: string, at: number): string =>
    right.includes(at) ? cell.padStart(widths[at]!) : cell.padEnd(widths[at]!);
  return cells.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd()).join("\n");
}

/** A stranger's text, with nothing left in it that moves the cursor or reorders a line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, "\uFFFD");
}

/** A heading over a table, or nothing where there are no rows. */
export function section(
  heading: string,
  rows: ReadonlyArray<readonly string[]>,
  { right = [], colour = "bold" }: { right?: number[]; colour?: "bold" | "yellow" } = {},
): string[] {
  if (rows.length === 0) return [];
  return [`${paint(colour, printable(heading), process.stdout)}\n${table(rows, right)}`];
}
