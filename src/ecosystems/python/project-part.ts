import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import { parseBoolean, words } from "../../config/values.js";
import { ReleaseError } from "../../support/errors.js";
import { normalizeName } from "./index/names.js";
import { givenVariables } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { withGitVersion } from "./git-version.js";
import { PYTHON_OPTION, requirePython } from "./interpreter.js";
import { noting } from "./inventory/ledger.js";
import { at, hasFile, projectFile, readPyproject } from "./project-files.js";
import { Virtualenv } from "./virtualenv.js";

/** What the pip and uv recipes share. */
export const PROJECT_OPTIONS = {
  directory: "The folder that holds the project's files.",
  ...PYTHON_OPTION,
  virtualenv: "Where to install. Default: .venv in that folder.",
  extras: "The project's extras that it needs at run time.",
  groups: "Dependency groups that the build needs.",
  "run-groups": "Dependency groups that it needs at run time.",
  locked: "Whether a lock file that is out of date is an error.",
  editable: "Whether the project runs from its own folder.",
  "source-only": "Whether to take source distributions and no wheels.",
  "allow-wheels": "Packages that source-only does not apply to.",
  "install-arguments": "More arguments for pip install or uv sync.",
  build: "A shell command to run in the virtualenv after installing.",
  test: "The shell command that tests; false for none.",
};

export async function prepareProject(part: Part): Promise<void> {
  const directory = part.path("directory", ".");
  part.options.virtualenv = Virtualenv.of(part).folder;
  part.flag("source-only", false);
  const requires = String(at(readPyproject(directory), "build-system", "requires"));
  if (/maturin|setuptools[-_]rust/.test(requires)) part.needs({ command: "cargo" });
  requirePlainToml(directory);
  await requirePython(part);
}

/** Runs the `build` option's command. */
export async function runBuild(part: Part): Promise<void> {
  const { build } = part.options;
  if (!build || parseBoolean(build) === false) return;
  const why = { need: "run" as const, asked: [] };
  await noting(part, Virtualenv.of(part), why, () => runInVirtualenv(part, build));
}

export async function runInVirtualenv(part: Part, script: string): Promise<void> {
  const cwd = part.path("directory", ".");
  const { path, env } = Virtualenv.of(part).activated;
  // `uv run` would install the development groups first.
  const forUv = { UV_PROJECT_ENVIRONMENT: env.VIRTUAL_ENV, UV_NO_SYNC: "1" };
  await withGitVersion(part, cwd, (version) =>
    part.shell(script, { cwd, path, env: { ...env, ...forUv, ...version } }),
  );
}

/** Whether the package `name` must be built from its source distribution. */
export function wantsSource(part: Part, name: string): boolean {
  const allowed = words(part.options["allow-wheels"] ?? "").map(normalizeName);
  return part.flag("source-only", false) && !allowed.includes(normalizeName(name));
}

/** pip's options for `source-only` and `allow-wheels`. */
export function formatOptions(part: Part): string[] {
  const allowed = words(part.options["allow-wheels"] ?? "").map((name) => `--only-binary=${name}`);
  return part.flag("source-only", false) ? ["--no-binary=:all:", ...allowed] : [];
}

/** Keeps the project's path out of the extensions that a build compiles. */
export function compilerEnvironment(part: Part): Record<string, string> {
  // Build scripts split these flags at spaces, whatever the quotes.
  if (!/^[\w@%+:,./~-]+$/.test(part.root)) return {};
  return {
    CPPFLAGS: `${givenVariables(part).CPPFLAGS ?? ""} -ffile-prefix-map=${part.root}=.`.trim(),
  };
}

/** Build back ends read the file themselves, and fail with a traceback that does not say why. */
function requirePlainToml(directory: string): void {
  if (!hasFile(directory, "pyproject.toml") || !projectFile(directory)) return;
  const bytes = fs.readFileSync(path.join(directory, "pyproject.toml"));
  if (isUtf8(bytes) && !bytes.includes(0) && !bytes.toString().startsWith("\uFEFF")) return;
  throw new ReleaseError(
    "TEXT_ENCODING",
    "pyproject.toml has a byte-order mark or is not UTF-8, and Python's build tools read nothing else.",
    "Save the file as UTF-8 without a byte-order mark.",
  );
}
