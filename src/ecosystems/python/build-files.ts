import fs from "node:fs";
import path from "node:path";
import { lines } from "../../config/values.js";
import { isFolder } from "../../support/paths.js";
import type { BuildFile, PartOptions } from "../build-file.js";
import { LOCK_NAMES, lockName } from "./locks/read.js";
import { usualRequirements } from "./pip-wanted.js";
import { hasFile, projectFile } from "./project-files.js";

const EXPORT = "Export its Python packages to requirements.txt.";
const LOCKS = {
  "uv.lock": "A part with recipe = uv reads it.",
  ...Object.fromEntries(
    LOCK_NAMES.map((name) => [name, `A pip part reads it with lock = ${name}.`]),
  ),
  "requirements.lock": "A pip part reads it with requirements = requirements.lock.",
  "conda-lock.yml": EXPORT,
  "pixi.lock": EXPORT,
};

export function buildFiles(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  const own = parts.filter(({ recipe }) => ["pip", "uv", "buildout"].includes(recipe));
  const read = new Set(
    own.flatMap((part) => readBy(folder, part)).map((name) => path.normalize(name)),
  );
  // The project has chosen, by a lock file that is read or by an option.
  const chosen =
    Object.keys(LOCKS).some((name) => read.has(name) && hasFile(folder, name)) ||
    own.some(({ lock, requirements }) => (lock ?? requirements) !== undefined);
  const asRequirements = "A pip part reads it with the requirements option.";
  const others: Array<[string, string?]> = [
    ["buildout.cfg", "A part with recipe = buildout reads it."],
    ["environment.yml", EXPORT],
    // Beside a lock file, requirements.txt is usually made from it.
    ...(chosen ? [] : usualRequirements(folder)).map((name): [string, string] => [
      name,
      asRequirements,
    ]),
  ];
  const project = projectFile(folder);
  const unknown =
    isFolder(path.join(folder, "requirements")) &&
    own.length === 0 &&
    fs.readdirSync(path.join(folder, "requirements")).some((name) => name.endsWith(".txt"));
  return [
    ...[
      ...Object.entries(LOCKS).map(([name, remedy]) => ({ name, remedy, lock: !chosen })),
      ...others.map(([name, remedy]) => ({ name, remedy })),
    ]
      .filter(({ name }) => hasFile(folder, name))
      .map((file) => ({ ...file, read: read.has(file.name) })),
    ...(project ? [{ name: project, read: own.length > 0 }] : []),
    ...(unknown ? [{ name: "requirements", read: false, remedy: asRequirements }] : []),
  ];
}

function readBy(folder: string, part: PartOptions): string[] {
  if (part.recipe === "uv") return ["uv.lock"];
  if (part.recipe === "buildout") return ["buildout.cfg", ...usualRequirements(folder)];
  const lock = lockName(folder, part);
  const files =
    part.requirements === undefined ? usualRequirements(folder) : lines(part.requirements);
  return lock ? [lock, ...files] : files;
}
