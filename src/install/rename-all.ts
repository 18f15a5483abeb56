import fs from "node:fs";

export type Rename = readonly [from: string, to: string];

/** Does all of the renames, or none. Synchronous, so that no signal handler runs between them. */
export function renameAll(renames: readonly Rename[]): void {
  let done = 0;
  try {
    for (const [from, to] of renames) {
      fs.renameSync(from, to);
      done++;
    }
  } catch (error) {
    for (const [from, to] of renames.slice(0, done).reverse()) fs.renameSync(to, from);
    throw error;
  }
}
