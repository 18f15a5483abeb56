import fs from "node:fs";
import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import { givenVariables } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";

const FILE = "c-flags";

/** The flags stand in a file, since they differ in each run and Cargo rebuilds when CFLAGS does. */
export function writeCFlags(cargoHome: string, root: string, store: string): void {
  const flags = [`${root}=.`, `${store}=/cargo`].map(
    (pair) => `-ffile-prefix-map=${pair.replace(/[\s"'\\]/g, "\\$&")}\n`,
  );
  fs.writeFileSync(path.join(cargoHome, FILE), flags.join(""));
}

/** Variables that keep the project's path out of the C and C++ code that build scripts compile. */
export function pathFreeCFlags(part: Part): Record<string, string> {
  // Build scripts split these at white space.
  if (/\s/.test(part.home)) return {};
  const given = givenVariables(part);
  // A variable would displace what the project sets under `[env]`.
  const config = [part.root, part.path("directory", ".")]
    .flatMap((folder) => ["config", "config.toml"].map((name) => path.join(folder, ".cargo", name)))
    .map(readIfPresent)
    .join("\n");
  return Object.fromEntries(
    ["CFLAGS", "CXXFLAGS"]
      .filter((name) => !config.includes(name))
      .map((name) => [
        name,
        `${given[name] ?? ""} @${path.join(part.home, ".cargo", FILE)}`.trim(),
      ]),
  );
}
