import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import { givenVariables } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";

/** Variables that keep the project's path out of the C and C++ code that build scripts compile. */
export function pathFreeCFlags(part: Part): Record<string, string> {
  // Build scripts split these at white space.
  if (/\s/.test(part.root)) return {};
  const given = givenVariables(part);
  // A variable would displace what the project sets under `[env]`.
  const config = [part.root, part.path("directory", ".")]
    .flatMap((folder) => ["config", "config.toml"].map((name) => path.join(folder, ".cargo", name)))
    .map(readIfPresent)
    .join("\n");
  return Object.fromEntries(
    ["CFLAGS", "CXXFLAGS"]
      .filter((name) => !config.includes(name))
      .map((name) => [name, `${given[name] ?? ""} -ffile-prefix-map=${part.root}=.`.trim()]),
  );
}
