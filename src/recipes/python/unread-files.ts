import { ReleaseError } from "../../errors.js";
import type { Part } from "../recipe.js";
import { at, hasFile, readPyproject } from "./project-files.js";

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
  if (needs && at(poetry, "package-mode") === false) {
    throw new ReleaseError(
      "REQUIREMENTS_INVALID",
      "The project is no package, and lists its dependencies only in [tool.poetry], which pip does not read.",
      `Export them: ${EXPORTS["poetry.lock"]}`,
    );
  }
  for (const [file, command] of Object.entries(EXPORTS)) {
    if (hasFile(directory, file) && part.release.mode !== "install")
      part.warn(`${file} is not read. To keep its versions, export it: ${command}`);
  }
}
