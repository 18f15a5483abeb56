import fs from "node:fs";
import path from "node:path";
import { lines } from "../../../config/values.js";
import { isInside } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import { type Linked, standIn } from "./develop.js";
import { SEARCH_SOURCE } from "./search-source.js";
import { START_SOURCE } from "./start-source.js";

/** The folder, in the part's location, of the code that its commands start with. */
export const RUNTIME = "runtime";
export const SEARCH = `${RUNTIME}/search.cjs`;
/** What the interpreter imports first. `--import` takes a URL, which a shell cannot make of a path. */
export const INITIALIZATION = "part:initialization";

/** Writes that code anew, with the folders that it searches. */
export function writeRuntime(part: Part, linked: Linked): void {
  const runtime = path.join(part.location, RUNTIME);
  const movable = (folder: string): string =>
    isInside(part.root, folder) ? path.relative(runtime, folder) : folder;
  const settings = {
    extraPaths: extraPaths(part).map(movable),
    // The innermost of nested folders comes first.
    develop: [...linked]
      .sort(([, a], [, b]) => b.folder.length - a.folder.length)
      .map(([name, { folder }]) => [folder, standIn(part.location, name)].map(movable)),
    includeGlobal: part.flag("include-global", false),
    initialization: INITIALIZATION,
  };
  fs.rmSync(runtime, { recursive: true, force: true });
  fs.mkdirSync(runtime);
  fs.writeFileSync(path.join(runtime, "settings.json"), `${JSON.stringify(settings, null, 2)}\n`);
  fs.writeFileSync(path.join(part.location, SEARCH), SEARCH_SOURCE);
  fs.writeFileSync(path.join(runtime, "start.mjs"), START_SOURCE);
}

export function extraPaths(part: Part): string[] {
  return lines(part.options["extra-paths"] ?? "").map((line) => path.resolve(part.root, line));
}
