import { words } from "../../config/values.js";
import type { Part } from "../../recipes/recipe.js";
import { normalizeName } from "./index/names.js";
import { dependencyGroup } from "./pip-wanted.js";
import { at, readPyproject, textsAt } from "./project-files.js";
import { parseRequirements, type Requirement } from "./standards/requirement.js";
import { TEST_NAMES } from "./test-command.js";

/** What one `uv sync` adds to the project's own requirements. */
export interface Selection {
  groups: string[];
  extras?: string[];
  /** Whether it takes the default groups too. */
  defaults?: boolean;
}

/** The default groups but `dev`, since `uv run` starts the application with them. */
export function runTimeGroups(part: Part): string[] {
  const given = part.options["run-groups"];
  if (given !== undefined) return words(given);
  const pyproject = readPyproject(part.path("directory", "."));
  const groups =
    at(pyproject, "tool", "uv", "default-groups") === "all"
      ? Object.keys(pyproject["dependency-groups"] ?? {})
      : textsAt(pyproject, "tool", "uv", "default-groups");
  return groups.filter((name) => normalizeName(name) !== "dev");
}

/** The tests' own group or else, as `uv run` would, the default groups. */
export function testSelection(part: Part): Selection {
  const pyproject = readPyproject(part.path("directory", "."));
  const group = TEST_NAMES.find((name) => at(pyproject, "dependency-groups", name));
  if (group && group !== "dev") return { groups: [group] };
  const extra = TEST_NAMES.find((name) => at(pyproject, "project", "optional-dependencies", name));
  return { groups: group ? [group] : [], extras: extra ? [extra] : [], defaults: true };
}

/** What pyproject.toml asks for by name under `selection`. */
export function askedOfUv(part: Part, { groups, extras = [], defaults }: Selection): Requirement[] {
  const pyproject = readPyproject(part.path("directory", "."));
  const defined = Object.keys(pyproject["dependency-groups"] ?? {}).map(normalizeName);
  return parseRequirements([
    ...textsAt(pyproject, "project", "dependencies"),
    ...extras.flatMap((name) => textsAt(pyproject, "project", "optional-dependencies", name)),
    ...groups
      .filter((name) => defined.includes(normalizeName(name)))
      .flatMap((name) => dependencyGroup(part, name)),
    ...(defaults ? textsAt(pyproject, "tool", "uv", "dev-dependencies") : []),
  ]);
}
