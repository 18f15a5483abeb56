import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import ms from "ms";

/** Adds up the durations in `data` with the C program `adder`, and prints the total. */
export function report(adder, data) {
  const here = (file) => path.join(import.meta.dirname, file);
  const durations = fs.readFileSync(here(data), "utf8").trim().split(" ");
  const total = Number(execFileSync(here(adder), durations));
  console.log(`${total} ms is about ${ms(total, { long: true })}`);
}
