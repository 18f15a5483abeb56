import fs from "node:fs";
import path from "node:path";
import { isFolder, readIfPresent } from "../../support/paths.js";
import { testOption } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { hasFile } from "./project-files.js";
import { Virtualenv } from "./virtualenv.js";

/** What projects call the requirements of their tests, the narrowest first. */
export const TEST_NAMES = ["test", "tests", "testing", "dev"];
const PYTEST = "python -m pytest";
const TEST_FILE = /^(test.*|.*_test)\.py$/;

/** The `test` option, or the runner that the project's files call for. `add` installs a package. */
export async function testCommand(
  part: Part,
  add: (requirement: string) => Promise<void>,
): Promise<string | undefined> {
  const test = testOption(part);
  if (typeof test === "string") return test;
  const hasPytest = Virtualenv.of(part)
    .installed()
    .some(({ name }) => name === "pytest");
  const command = usualTests(part, hasPytest);
  if (!command) part.warn("no tests were found. Give their command in the test option.");
  if (command === PYTEST && !hasPytest) await add("pytest");
  return command;
}

/** The runner that the project's files call for. */
export function usualTests(part: Part, hasPytest: boolean): string | undefined {
  if (hasPytest) return PYTEST;
  const directory = part.path("directory", ".");
  if (hasFile(directory, "manage.py")) return "python manage.py test";
  const [folder, files] =
    ["tests", "test", "."]
      .map((name) => [name, testFiles(directory, name)] as const)
      .find(([, files]) => files.length > 0) ?? [];
  if (!folder || !files) return undefined;
  // unittest would pass without running the plain functions that pytest runs.
  const plain = (file: string): boolean =>
    path.dirname(file) !== path.join(directory, folder) ||
    !path.basename(file).startsWith("test") ||
    /^(import pytest|from pytest|(async )?def test|class Test\w*:)/m.test(readIfPresent(file));
  if (files.some(plain)) return PYTEST;
  const top = hasFile(directory, `${folder}/__init__.py`) ? " -t ." : "";
  return `python -m unittest discover -s ${folder}${top}`;
}

function testFiles(directory: string, name: string): string[] {
  const folder = path.join(directory, name);
  if (!isFolder(folder)) return [];
  return fs
    .readdirSync(folder, { recursive: name !== ".", encoding: "utf8" })
    .filter((file) => TEST_FILE.test(path.basename(file)))
    .map((file) => path.join(folder, file));
}
