import path from "node:path";
import { lines, words } from "../../../config/values.js";
import { isFileName } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";

export interface EntryPoint {
  /** What to import: a package's module, or an absolute path. */
  module: string;
  /** The function's name, with dots if it lies within an export. */
  member: string;
}

export function checkScriptOptions(part: Part): void {
  const { interpreter } = part.options;
  if (interpreter) checkName(part, "interpreter", interpreter);
  if (interpreter && interpreter !== "node" && interpreter === part.options.executable)
    throw part.invalid(
      "interpreter",
      "is also the name of the executable",
      "Give the executable's path.",
    );
  entryPoints(part);
  renamings(part);
}

export function entryPoints(part: Part): Array<[string, EntryPoint]> {
  const items = lines(part.options["entry-points"] ?? "").flatMap((line) =>
    // A module's path may hold spaces, so an item ends only after its function.
    line.split(/(?<=:[\w$.]+)\s+(?=[^\s=]+\s*=)/),
  );
  return items.map((item) => {
    const [, name, module, member] =
      /^([^\s=]+)\s*=\s*(.+):([\w$]+(?:\.[\w$]+)*)$/.exec(item) ?? [];
    if (name && module && member) {
      const file = /^\.{0,2}\//.test(module) && path.resolve(part.root, module);
      return [checkName(part, "entry-points", name), { module: file || module, member }];
    }
    const remedy = "Write NAME=MODULE:FUNCTION. The default export is called default.";
    throw part.invalid("entry-points", `holds "${item}", which is not an entry point`, remedy);
  });
}

/** Each chosen script's own name by its new one, or nothing if `scripts` is not given. */
export function renamings(part: Part): Map<string, string> | undefined {
  if (part.options.scripts === undefined) return undefined;
  const names = new Map<string, string>();
  for (const item of words(part.options.scripts.replace(/[ \t]*=[ \t]*/g, "="))) {
    const [name = "", newName = name] = item.split(/=(.*)/);
    if (names.has(newName) && names.get(newName) !== name)
      throw part.invalid("scripts", `gives two commands the name ${newName}`, "Rename one.");
    names.set(checkName(part, "scripts", newName), name);
  }
  return names;
}

function checkName(part: Part, option: string, name: string): string {
  if (isFileName(name)) return name;
  throw part.invalid(
    option,
    `holds "${name}", which cannot name a command`,
    "Give a file name with no slash.",
  );
}
