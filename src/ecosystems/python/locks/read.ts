import path from "node:path";
import { readToml } from "../../../config/toml.js";
import { parseBoolean } from "../../../config/values.js";
import { isFile } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import { hasFile, readPyproject, readText, type Table } from "../project-files.js";
import { requireInside } from "../requirements.js";
import { invalidLock, type LockFile } from "./lock-file.js";
import { readPdmLock } from "./pdm.js";
import { readPipfileLock } from "./pipenv.js";
import { readPoetryLock } from "./poetry.js";
import { readPylock } from "./pylock.js";

/** A tool's own comes before `pylock.toml`, which is often exported from it. */
export const LOCK_NAMES = ["poetry.lock", "pdm.lock", "Pipfile.lock", "pylock.toml"];

/** The lock file that a pip part with these options reads, relative to its `directory`. */
export function lockName(
  directory: string,
  { lock, requirements }: Readonly<Record<string, string | undefined>>,
): string | undefined {
  const wanted =
    lock === undefined ? requirements === undefined : lock && (parseBoolean(lock) ?? lock);
  if (wanted !== true) return wanted || undefined;
  return LOCK_NAMES.find(
    (name) =>
      hasFile(directory, name) && (/^(Pip|py)/.test(name) || hasFile(directory, "pyproject.toml")),
  );
}

export function readLock(part: Part): LockFile | undefined {
  const directory = part.path("directory", ".");
  const name = lockName(directory, part.options);
  if (!name) return undefined;
  const file = path.resolve(directory, name);
  requireInside(part, file, "The lock option");
  const base = path.basename(file);
  if (!isFile(file) || !/^(poetry\.lock|Pipfile\.lock|pdm.*\.lock|pylock.*\.toml)$/.test(base)) {
    const remedy = `Name a ${LOCK_NAMES.join(", ")} or pylock.NAME.toml, or write false.`;
    throw part.invalid("lock", `is "${name}", which is no lock file that pip parts read`, remedy);
  }
  const folder = path.dirname(file);
  if (base === "Pipfile.lock")
    return readPipfileLock(name, readJson(file), readToml(path.join(folder, "Pipfile")));
  const read =
    base === "poetry.lock" ? readPoetryLock : /^pdm/.test(base) ? readPdmLock : readPylock;
  return read(
    name,
    readToml<Table>(file)!,
    readPyproject(read === readPylock ? directory : folder),
  );
}

function readJson(file: string): Table {
  const text = readText(file);
  try {
    return JSON.parse(text) as Table;
  } catch {
    throw invalidLock(path.basename(file), "is not valid JSON");
  }
}
