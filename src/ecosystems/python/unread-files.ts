import { ReleaseError } from "../../support/errors.js";
import type { Part } from "../../recipes/recipe.js";
import { at, hasFile, projectFile, readPyproject } from "./project-files.js";

const EXPORTS = {
  "poetry.lock": "poetry export -o requirements.txt",
  "pdm.lock": "pdm export -o requirements.txt",
  "Pipfile.lock": "pipenv requirements > requirements.txt",
};

/** For a project with no requirements file: says what it states in a form that pip does not read. */
export function checkUnreadFiles(part: Part): void {
  const directory = part.path("directory", ".");
  const poetry = at(readPyproject(directory), "tool", "poetry");
  const needs = Object.keys(at(poetry, "dependencies") ?? {}).some((name) => name !== "python");
  const [place, lock] =
    needs && at(poetry, "package-mode") === false
      ? (["[tool.poetry]", "poetry.lock"] as const)
      : hasFile(directory, "Pipfile") && !projectFile(directory)
        ? (["its Pipfile", "Pipfile.lock"] as const)
        : [];
  if (lock) {
    const message = `The project lists its dependencies only in ${place}, which pip does not read.`;
    throw new ReleaseError("REQUIREMENTS_INVALID", message, `Export them: ${EXPORTS[lock]}`);
  }
  for (const [file, command] of Object.entries(EXPORTS)) {
    if (hasFile(directory, file) && part.release.mode !== "install")
      part.warn(`${file} is not read. To keep its versions, export it: ${command}`);
  }
}
