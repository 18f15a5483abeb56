import fs from "node:fs";
import path from "node:path";
import { isInside, writeAtomically } from "../../../support/paths.js";
import { shellQuote } from "../../../support/text.js";
import type { Part } from "../../../recipes/recipe.js";
import { chosenNode } from "./node.js";
import { INITIALIZATION, SEARCH } from "./runtime.js";
import { scriptFile, type Scripts } from "./scripts.js";
import { readWorkingSet } from "./working-set.js";

const HEAD = "#!/bin/sh\n# Written by source-release for the part ";

/** Writes the scripts' commands and the interpreter to the bin folder, and returns their paths. */
export async function writeLaunchers(
  part: Part,
  scripts: Scripts,
): Promise<Record<string, string>> {
  const bin = part.lookup("release", "bin-directory")!;
  const names = [...scripts.keys(), part.options.interpreter ?? ""].filter(Boolean);
  // An update may have brought a version that lacks a command.
  for (const name of Object.keys(readWorkingSet(part.location).commands)) {
    const file = path.join(bin, name);
    if (!names.includes(name) && ownerOf(file) === part.name) fs.rmSync(file);
  }
  for (const name of names) {
    const file = path.join(bin, name);
    if (fs.lstatSync(file, { throwIfNoEntry: false })) checkReplacing(part, file);
    fs.mkdirSync(bin, { recursive: true });
    part.creates(file);
    const text = launcherText(part, name, part.flag("relative-paths", false));
    await writeAtomically(file, async (partial) => {
      await fs.promises.writeFile(partial, text);
      await fs.promises.chmod(partial, 0o755);
    });
  }
  return Object.fromEntries(names.map((name) => [name, path.join(bin, name)]));
}

/** The shell script for the command `name`. A `movable` one finds the project from its own place. */
export function launcherText(part: Part, name: string, movable: boolean): string {
  const bin = part.lookup("release", "bin-directory")!;
  const word = (file: string): string =>
    movable && path.isAbsolute(file) && isInside(part.root, file)
      ? `"$here"/${shellQuote(path.relative(bin, file))}`
      : shellQuote(file);
  const initialize = part.options.initialization ? ["--import", INITIALIZATION] : [];
  const command = [
    word(nodeFor(part, movable)),
    ...(part.flag("include-global", false) ? [] : ["--no-global-search-paths"]),
    ...["--require", word(path.join(part.location, SEARCH))],
    ...(name === part.options.interpreter
      ? initialize
      : [word(path.join(part.location, scriptFile(name)))]),
  ];
  const here = movable ? 'here=$(readlink -f -- "$0") || exit\nhere=${here%/*}\n' : "";
  return `${HEAD}${part.name}\n${here}exec ${command.join(" ")} "$@"\n`;
}

function nodeFor(part: Part, movable: boolean): string {
  const node = chosenNode(part) ?? (movable ? "node" : process.execPath);
  // With the bin folder on PATH, an interpreter of that name would start itself for ever.
  return node === part.options.interpreter ? process.execPath : node;
}

function checkReplacing(part: Part, file: string): void {
  const owner = ownerOf(file);
  const shown = path.relative(part.root, file);
  if (owner === undefined) {
    const option = path.basename(file) === part.options.interpreter ? "interpreter" : "scripts";
    const remedy = "Give the command another name, move that file, or set release:bin-directory.";
    throw part.invalid(option, `would replace ${shown}, which this recipe did not write`, remedy);
  }
  if (owner !== part.name) part.warn(`its ${shown} replaces that of the part ${owner}.`);
}

/** The part that wrote `file`, if one did. */
function ownerOf(file: string): string | undefined {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isFile()) return undefined;
  const text = fs.readFileSync(file).toString("utf8", 0, 1000);
  return text.startsWith(HEAD) ? text.slice(HEAD.length).split("\n")[0] : undefined;
}
