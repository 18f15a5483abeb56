import fs from "node:fs";
import path from "node:path";
import { lines, shellWords, words } from "../../config/values.js";
import { normalizeName } from "../../indexes/pypi-names.js";
import type { Part, Recipe } from "../recipe.js";
import { deployVirtualenv } from "./deploy.js";
import { withGitVersion } from "./git-version.js";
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
import {
  compilerEnvironment,
  prepareProject,
  PROJECT_OPTIONS,
  runBuild,
  runInVirtualenv,
} from "./project-part.js";
import { localRequirement, readRequirements, requireInside } from "./requirements.js";
import { pipInstall } from "./run-pip.js";
import { forDevelopment } from "./run-time.js";
import { TEST_NAMES, testCommand, wantsTests } from "./test-command.js";
import { requirementFor } from "./tool.js";
import { metadataOf, originOf, Virtualenv } from "./virtualenv.js";

export const pip: Recipe = {
  options: {
    ...PROJECT_OPTIONS,
    requirements: "Requirements files for run time, one on each line. Default: requirements.txt.",
    "build-requirements": "Requirements files that only the build needs.",
    "test-requirements": "Requirements files that only the tests need.",
    constraints: "Constraints files.",
    packages: "More requirements for run time, one on each line.",
    project: "Whether to install the project itself.",
    "pip-version": "A version of pip to ship and use, instead of the interpreter's.",
  },
  prepare: prepareProject,
  async install(part) {
    const directory = part.path("directory", ".");
    const files = runTimeFiles(part);
    const packages = [...ownRequirements(part), ...lines(part.options.packages ?? "")];
    if (
      files.length + packages.length === 0 &&
      !projectFile(directory) &&
      !part.options["build-requirements"]
    ) {
      const remedy = "Name the folder that does, or set requirements or packages.";
      throw part.invalid(
        "directory",
        "holds no requirements.txt, pyproject.toml or setup.py",
        remedy,
      );
    }
    const venv = Virtualenv.of(part);
    await venv.create(part);
    await venv.addPip(part);
    const version = part.options["pip-version"];
    if (version) {
      const { sources } = readRequirements(part, files);
      const wanted = [...sources, requirementFor("pip", version)];
      await pipInstall(part, venv, { wanted, extra: ["--force-reinstall"] });
    }
    await install(part, files, packages);
    const groups = words(part.options.groups ?? "").flatMap((name) => dependencyGroup(part, name));
    await installTools(part, filesOf(part, "build-requirements"), groups);
    await runBuild(part);
  },
  async test(part) {
    if (!wantsTests(part)) return;
    await installTools(part, ...testRequirements(part));
    const command = await testCommand(part, (name) => installTools(part, [], [name]));
    if (command) await runInVirtualenv(part, command);
  },
  deploy: deployVirtualenv,
};

async function installTools(part: Part, files: string[], packages: string[]): Promise<void> {
  if (files.length + packages.length === 0) return;
  await forDevelopment(Virtualenv.of(part), () =>
    install(part, files, packages, pinInstalled(part)),
  );
}

/** Files go first and alone, since pip takes no unhashed requirement beside a hashed one. */
async function install(
  part: Part,
  files: string[],
  packages: string[],
  pins: string[] = [],
): Promise<void> {
  const cwd = part.path("directory", ".");
  const requirements = readRequirements(part, files);
  const { sources } = readRequirements(part, [...runTimeFiles(part), ...files]);
  const constraints = readRequirements(part, filesOf(part, "constraints")).files;
  for (const local of packages.flatMap((text) => localRequirement(text) ?? []))
    requireInside(part, path.resolve(cwd, local), `Part ${part.name}`);
  const allowed = words(part.options["allow-wheels"] ?? "").map((name) => `--only-binary=${name}`);
  const common = [
    ...(part.flag("source-only", false) ? ["--no-binary=:all:", ...allowed] : []),
    ...constraints.map((file) => `--constraint=${file}`),
  ];
  const extra = shellWords(part.options["install-arguments"] ?? "");
  const requests = [
    files.length > 0 && {
      wanted: requirements.files.map((file) => `--requirement=${file}`),
      lock: requirements.lock,
    },
    packages.length > 0 && { wanted: [...sources, ...pins, ...packages] },
  ].filter((request) => request !== false);
  for (const { wanted, ...rest } of requests) {
    await withGitVersion(part, cwd, (version) => {
      const env = { ...compilerEnvironment(part), ...version };
      return pipInstall(part, Virtualenv.of(part), {
        ...rest,
        wanted: [...common, ...wanted],
        extra,
        cwd,
        env,
      });
    });
  }
}

function runTimeFiles(part: Part): string[] {
  const usual = hasFile(part.path("directory", "."), "requirements.txt");
  return filesOf(part, "requirements", usual ? ["requirements.txt"] : []);
}

function filesOf(part: Part, option: string, fallback: string[] = []): string[] {
  const given = part.options[option];
  return (given === undefined ? fallback : lines(given)).map((name) => {
    const file = path.resolve(part.path("directory", "."), name);
    requireInside(part, file, `The ${option} option`);
    return file;
  });
}

/** The project with `extras` or, where it is not to be installed, what it depends on. */
function ownRequirements(part: Part, extras = words(part.options.extras ?? "")): string[] {
  const directory = part.path("directory", ".");
  const pyproject = readPyproject(directory);
  const declared = [
    ...textsAt(pyproject, "project", "dependencies"),
    ...extras.flatMap((extra) => textsAt(pyproject, "project", "optional-dependencies", extra)),
  ];
  for (const local of declared.flatMap((text) => localRequirement(text) ?? []))
    requireInside(part, path.resolve(directory, local), "pyproject.toml");
  if (!part.flag("project", isPackage(directory, pyproject))) return declared;
  const project = extras.length > 0 ? `.[${extras.join(",")}]` : ".";
  return [part.flag("editable", false) ? `--editable=${project}` : project];
}

/** An application may list its dependencies in `[project]`, and have nothing to build. */
function isPackage(directory: string, pyproject: Table): boolean {
  if (!projectFile(directory) || at(pyproject, "tool", "poetry", "package-mode") === false)
    return false;
  if (pyproject["build-system"] || hasFile(directory, "setup.py")) return true;
  const module = textAt(pyproject, "project", "name")?.replace(/[-.]/g, "_").toLowerCase();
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

function testRequirements(part: Part): [files: string[], packages: string[]] {
  if (part.options["test-requirements"] !== undefined)
    return [filesOf(part, "test-requirements"), []];
  const directory = part.path("directory", ".");
  const pyproject = readPyproject(directory);
  const extras = providedExtras(part);
  for (const name of TEST_NAMES) {
    if (at(pyproject, "dependency-groups", name)) return [[], dependencyGroup(part, name)];
    if (at(pyproject, "project", "optional-dependencies", name) || extras.includes(name))
      return [[], ownRequirements(part, [name])];
    const names = [
      `requirements-${name}.txt`,
      `requirements_${name}.txt`,
      `${name}-requirements.txt`,
      `requirements/${name}.txt`,
      `${name}/requirements.txt`,
    ];
    const file = names.find((file) => hasFile(directory, file));
    if (file) return [[path.join(directory, file)], []];
  }
  return [[], []];
}

/** setup.py tells its extras only by running, so they are read from what it installed. */
function providedExtras(part: Part): string[] {
  return Virtualenv.of(part)
    .installed()
    .filter((installed) => originOf(installed)?.folder === part.path("directory", "."))
    .flatMap((installed) => metadataOf(installed)["provides-extra"] ?? []);
}

/** Only pips since 25.1 read dependency groups themselves. */
function dependencyGroup(part: Part, name: string, seen: string[] = []): string[] {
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

/** Constraints that keep the application's packages as they are while tools are added. */
function pinInstalled(part: Part): string[] {
  const pins = Virtualenv.of(part)
    .installed()
    .filter((installed) => installed.name !== "pip" && !originOf(installed))
    .map(({ name, version }) => `${name}==${version}\n`);
  const file = path.join(fs.mkdtempSync(path.join(part.temporary, "pins-")), "installed.txt");
  fs.writeFileSync(file, pins.join(""));
  return [`--constraint=${file}`];
}
