import { ReleaseError } from "../../support/errors.js";
import type { Part } from "../../recipes/recipe.js";
import { projectRequirement } from "./pip-wanted.js";
import { at, hasFile, listAt, projectFile, readPyproject } from "./project-files.js";

/** For a project with neither a lock file nor requirements: says what it states that pip does not read. */
export function checkUnlocked(part: Part): void {
  const directory = part.path("directory", ".");
  const { tool } = readPyproject(directory);
  const needs = Object.keys(at(tool, "poetry", "dependencies") ?? {}).some(
    (name) => name !== "python",
  );
  const [place, command] =
    needs && !projectRequirement(part) && !at(readPyproject(directory), "project", "dependencies")
      ? ["[tool.poetry]", "poetry"]
      : hasFile(directory, "Pipfile") && !projectFile(directory)
        ? ["its Pipfile", "pipenv"]
        : [];
  if (command) {
    throw new ReleaseError(
      "REQUIREMENTS_INVALID",
      `The project lists its dependencies only in ${place}, and no lock file is read.`,
      `Run \`${command} lock\` and commit the file.`,
    );
  }
  const sourced = ["poetry", "pdm"].find((name) => listAt(tool, name, "source").length > 0);
  if (sourced && part.release.mode !== "install")
    part.warn(
      `the sources in [tool.${sourced}] count only with a lock file, so your pip's index is used. Run \`${sourced} lock\`.`,
    );
}
