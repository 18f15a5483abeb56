import fs from "node:fs";
import path from "node:path";
import { lines, words } from "../../config/values.js";
import { normalizeName } from "./index/names.js";
import type { Part } from "../../recipes/recipe.js";
import { developFolders } from "../../recipes/resolution.js";
import {
  at,
  hasFile,
  listAt,
  projectFile,
  readPyproject,
  type Table,
  textAt,
  textsAt,
} from "./project-files.js";
import { lockName } from "./locks/read.js";
import { localRequirement, requireInside } from "./requirements.js";
import { parseRequirements, type Requirement } from "./standards/requirement.js";
import { TEST_NAMES } from "./test-command.js";
import { metadataOf, originOf, Virtualenv } from "./virtualenv.js";

/** What a pip part is to install. */
export interface Wanted {
  /** Requirements files. */
  files?: string[];
  packages?: string[];
}

export function runTimeFiles(part: Part): string[] {
  const directory = part.path("directory", ".");
  const locked = lockName(directory, part.options);
  return filesOf(part, "requirements", locked ? [] : usualRequirements(directory));
}

/** requirements.txt or else, in a `requirements` folder, what all share and what production adds. */
export function usualRequirements(directory: string): string[] {
  if (hasFile(directory, "requirements.txt")) return ["requirements.txt"];
  const shared = ["base", "common", "main", "default", "requirements", "runtime", "app"];
  return [shared, ["prod", "production"]].flatMap(
    (names) =>
      names
        .flatMap((name) => [`requirements/${name}.txt`, `requirements-${name}.txt`])
        .find((file) => hasFile(directory, file)) ?? [],
  );
}

export function filesOf(part: Part, option: string, fallback: string[] = []): string[] {
  const given = part.options[option];
  return (given === undefined ? fallback : lines(given)).map((name) => {
    const file = path.resolve(part.path("directory", "."), name);
    requireInside(part, file, `The ${option} option`);
    return file;
  });
}

/** The project with `extras` or, where it is not to be installed, what it depends on. */
export function ownRequirements(part: Part, extras = words(part.options.extras ?? "")): string[] {
  const directory = part.path("directory", ".");
  const pyproject = readPyproject(directory);
  const declared = [
    ...textsAt(pyproject, "project", "dependencies"),
    ...extras.flatMap((extra) => textsAt(pyproject, "project", "optional-dependencies", extra)),
  ];
  for (const local of declared.flatMap((text) => localRequirement(text) ?? []))
    requireInside(part, path.resolve(directory, local), "pyproject.toml");
  return projectRequirement(part, extras) ?? declared;
}

/** The project as pip takes it, if it is to be installed. */
export function projectRequirement(
  part: Part,
  extras: string[] = [],
  listed = false,
): [string] | undefined {
  const directory = part.path("directory", ".");
  if (!part.flag("project", listed || isPackage(directory, readPyproject(directory))))
    return undefined;
  const project = extras.length > 0 ? `.[${extras.join(",")}]` : ".";
  const editable = part.flag("editable", developFolders(part).includes(directory));
  return [editable ? `--editable=${project}` : project];
}

/** What `packages` ask for by name. The project itself stands for what it declares. */
export function askedIn(part: Part, packages: readonly string[]): Requirement[] {
  const pyproject = readPyproject(part.path("directory", "."));
  const name = textAt(pyproject, "project", "name") ?? textAt(pyproject, "tool", "poetry", "name");
  return parseRequirements(
    packages.map((text) => text.replace(/^(--editable=)?\.(?=\[|$)/, () => name ?? ".")),
  );
}

/** An application may list its dependencies in `[project]`, and have nothing to build. */
function isPackage(directory: string, pyproject: Table): boolean {
  const { poetry, pdm } = (pyproject.tool ?? {}) as Table;
  const modes = [at(poetry, "package-mode"), at(pdm, "distribution")];
  if (!projectFile(directory) || modes.includes(false)) return false;
  const name = textAt(pyproject, "project", "name") ?? textAt(poetry, "name");
  const module = name?.replace(/[-.]/g, "_").toLowerCase();
  // `poetry init` names a back end even for a folder of scripts, which that cannot build.
  if (textAt(pyproject, "build-system", "build-backend")?.startsWith("poetry.")) {
    const places = [`${module}`, `${module}.py`].flatMap((place) => [place, `src/${place}`]);
    const stated = at(poetry, "packages") ?? at(poetry, "include") ?? at(poetry, "build");
    return Boolean(stated) || places.some((place) => fs.existsSync(path.join(directory, place)));
  }
  if (pyproject["build-system"] || hasFile(directory, "setup.py")) return true;
  if (!at(pyproject, "project", "name")) return false;
  const signs = [
    at(pyproject, "project", "scripts"),
    at(pyproject, "project", "dynamic"),
    at(pyproject, "tool", "setuptools"),
  ];
  return (
    signs.some(Boolean) ||
    ["src", `${module}`, `${module}.py`].some((name) => fs.existsSync(path.join(directory, name)))
  );
}

export function testRequirements(part: Part): Wanted {
  if (part.options["test-requirements"] !== undefined)
    return { files: filesOf(part, "test-requirements") };
  const directory = part.path("directory", ".");
  const pyproject = readPyproject(directory);
  const extras = providedExtras(part);
  for (const name of TEST_NAMES) {
    if (at(pyproject, "dependency-groups", name)) return { packages: dependencyGroup(part, name) };
    if (at(pyproject, "project", "optional-dependencies", name) || extras.includes(name))
      return { packages: ownRequirements(part, [name]) };
    const names = [
      `requirements-${name}.txt`,
      `requirements_${name}.txt`,
      `${name}-requirements.txt`,
      `requirements/${name}.txt`,
      `${name}/requirements.txt`,
    ];
    const file = names.find((file) => hasFile(directory, file));
    if (file) return { files: [path.join(directory, file)] };
  }
  const file = ["requirements/local.txt", "requirements/development.txt"].find((name) =>
    hasFile(directory, name),
  );
  return file ? { files: [path.join(directory, file)] } : {};
}

/** setup.py tells its extras only by running, so they are read from what it installed. */
function providedExtras(part: Part): string[] {
  return Virtualenv.of(part)
    .installed()
    .filter((installed) => originOf(installed)?.folder === part.path("directory", "."))
    .flatMap((installed) => metadataOf(installed)["provides-extra"] ?? []);
}

/** Only pips since 25.1 read dependency groups themselves. */
export function dependencyGroup(part: Part, name: string, seen: string[] = []): string[] {
  const groups = readPyproject(part.path("directory", "."))["dependency-groups"] ?? {};
  const key = Object.keys(groups).find((key) => normalizeName(key) === normalizeName(name));
  if (key === undefined || seen.includes(key)) {
    const problem = `leads to "${name}", which ${key ? "includes itself" : "pyproject.toml does not define"}`;
    throw part.invalid("groups", problem, "Correct the name, or [dependency-groups].");
  }
  return listAt(groups, key).flatMap(
    (item) =>
      textAt(item) ?? dependencyGroup(part, textAt(item, "include-group") ?? "", [...seen, key]),
  );
}
