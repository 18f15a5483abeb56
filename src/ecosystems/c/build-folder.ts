import os from "node:os";
import { givenVariables } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { shellQuote } from "../../support/text.js";

export function jobs(): string {
  return String(os.availableParallelism());
}

/** The user's variables `names`, with the flag that keeps the project's path out of programs. */
export function pathFreeFlags(part: Part, ...names: string[]): Record<string, string> {
  const given = givenVariables(part);
  // CMake drops quotes that stand around a whole value.
  const flag = `-ffile-prefix-map=${shellQuote(part.root)}=.`;
  return Object.fromEntries(names.map((name) => [name, `${given[name] ?? ""} ${flag}`.trim()]));
}
