import path from "node:path";
import { readToml } from "../../config/toml.js";
import { words } from "../../config/values.js";
import { errorCode, ReleaseError } from "../../support/errors.js";
import { findCommand } from "../../support/paths.js";
import { runProcess } from "../../support/processes.js";
import { listed } from "../../support/text.js";
import { link } from "../../recipes/folders.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import type { Part, Recipe, RunOptions } from "../../recipes/recipe.js";
import { deployVirtualenv } from "./deploy.js";
import { withGitVersion } from "./git-version.js";
import { at, hasFile, readPyproject, textAt } from "./project-files.js";
import {
  compilerEnvironment,
  prepareProject,
  PROJECT_OPTIONS,
  runBuild,
  runInVirtualenv,
} from "./project-part.js";
import { forDevelopment } from "./run-time.js";
import { TEST_NAMES, testCommand } from "./test-command.js";
import { checkVersionOption, installTool, lockFor, requirementFor, toolsOf } from "./tool.js";
import { WITHOUT_USER_INDEXES } from "./uv-client.js";
import { fetchLockedForPlatforms } from "./uv-platforms.js";
import { ownLock, provideLock, RESOLVES_AFRESH, workspaceLock } from "./uv-resolution.js";
import { Virtualenv } from "./virtualenv.js";

export const uv: Recipe = {
  options: {
    ...PROJECT_OPTIONS,
    "uv-version": "The version or range of uv to ship.",
    locked: "Whether a lock file that is out of date is an error.",
  },
  prepare(part) {
    checkVersionOption(part, "uv-version");
    return prepareProject(part);
  },
  async install(part) {
    if (!hasFile(part.path("directory", "."), "pyproject.toml"))
      throw part.invalid("directory", "holds no pyproject.toml", "Name the folder that does.");
    const lock = ownLock(part);
    await installUv(part);
    const venv = Virtualenv.of(part);
    await venv.create(part);
    await sync(part, ["--no-default-groups"], { rebuild: true });
    if (lock) await requireCurrentLock(part);
    const groups = words(part.options.groups ?? "").map((name) => `--group=${name}`);
    if (groups.length > 0)
      await forDevelopment(venv, () => sync(part, ["--no-default-groups", ...groups]));
    await runBuild(part);
  },
  async test(part) {
    if (!testOption(part)) return;
    const venv = Virtualenv.of(part);
    await forDevelopment(venv, () => sync(part, testSelection(part)));
    const command = await testCommand(part, (name) =>
      forDevelopment(venv, async () => void (await runUv(part, ["pip", "install", name]))),
    );
    if (command) await runInVirtualenv(part, command);
  },
  deploy: deployVirtualenv,
};

/** Installs uv, and puts it on the `PATH` of every later command. */
async function installUv(part: Part): Promise<void> {
  const directory = part.path("directory", ".");
  const named = (file: string): string => path.relative(part.root, path.join(directory, file));
  const [place = "", stated] =
    Object.entries({
      [`${part.name}:uv-version`]: part.options["uv-version"],
      [named("uv.toml")]: textAt(readToml(path.join(directory, "uv.toml")), "required-version"),
      [named("pyproject.toml")]: textAt(readPyproject(directory), "tool", "uv", "required-version"),
    }).find(([, version]) => version) ?? [];
  const version = stated ?? (await part.remember("uv", () => usersVersion(part)));
  const tools = await installTool(
    part,
    [requirementFor("uv", version)],
    lockFor("uv", stated, place),
  );
  for (const name of ["uv", "uvx"])
    link(path.join(part.home, ".local/bin", name), path.join(tools.bin, name));
}

/** The uv that the user has is likely the one that wrote the lock file. */
async function usersVersion({ temporary, signal }: Part): Promise<string> {
  if (!findCommand("uv")) return "";
  const { stdout } = await runProcess("uv", ["--version"], { cwd: temporary, signal });
  return /^uv (\d+\.\d+\.\d+)/.exec(stdout)?.[1]?.replace(/^/, "<=") ?? "";
}

/** Adds what `selection` names. It removes nothing, since the virtualenv may be shared. */
async function sync(
  part: Part,
  selection: readonly string[],
  { rebuild = false } = {},
): Promise<void> {
  const given = argumentsIn(part, "install-arguments");
  const choice = (word: string): boolean =>
    /^--(package|all-(extras|groups)|(no-)?(extra|group))(=|$)/.test(word);
  const chosen = [
    ...(given.some((word) => /^--package\b/.test(word)) ? [] : ["--all-packages"]),
    ...words(part.options.extras ?? "").map((name) => `--extra=${name}`),
    ...selection,
  ];
  const allowed = words(part.options["allow-wheels"] ?? "").map(
    (name) => `--no-build-package=${name}`,
  );
  const formats = part.flag("source-only", false) ? ["--no-binary", ...allowed] : [];
  const own = ownLock(part);
  const lock = own ?? (await provideLock(part, [...formats, ...given], runUv.bind(null, part)));
  const how = [
    ...(lock ? ["--frozen"] : []),
    ...(part.flag("editable", false) ? [] : ["--no-editable"]),
    ...formats,
    // uv rebuilds a project only when pyproject.toml has changed.
    ...(rebuild && lock ? lock.local : []).map((name) => `--reinstall-package=${name}`),
  ];
  const rest = given.filter((word) => lock === own || !RESOLVES_AFRESH.test(word));
  // Only a lock file of the project's own vouches for a download.
  await runUv(part, ["sync", "--inexact", ...how, ...chosen, ...rest], { lock: own });
  if (otherPlatforms(part).length === 0) return;
  const alsoChosen = given.filter(
    (word, index) => choice(word) || (!word.startsWith("-") && choice(given[index - 1] ?? "")),
  );
  const plain = ["--frozen", "--no-hashes", "--no-header", "--no-annotate", "--no-emit-workspace"];
  const exported = await runUv(part, ["export", ...plain, ...chosen, ...alsoChosen], {
    capture: true,
  });
  await fetchLockedForPlatforms(part, lock ?? workspaceLock(part)!, exported);
}

function runUv(part: Part, args: readonly string[], options: RunOptions = {}): Promise<string> {
  const cwd = part.path("directory", ".");
  const venv = Virtualenv.of(part);
  return withGitVersion(part, cwd, (version) => {
    const place = { UV_PROJECT_ENVIRONMENT: venv.folder, UV_PYTHON: venv.python };
    const env = { ...compilerEnvironment(part), ...version, ...place, ...options.env };
    return part.run("uv", args, { ...options, cwd, env, path: [toolsOf(part).bin] });
  });
}

/** `--frozen` takes the lock file on trust. uv also calls it stale if only the user's index differs. */
async function requireCurrentLock(part: Part): Promise<void> {
  if (part.release.mode === "install" || !part.flag("locked", true)) return;
  let output: string | undefined;
  for (const env of [{}, WITHOUT_USER_INDEXES]) {
    try {
      await runUv(part, ["lock", "--locked", "--offline"], { env, capture: true });
      return;
    } catch (error) {
      if (errorCode(error) !== "COMMAND_FAILED") throw error;
      output = (error as ReleaseError).output;
    }
    // To tell, uv would have to fetch or build something that the release has no other use for.
    if (/Failed to (generate package metadata|download|build)/.test(output ?? ""))
      return warnOfUnmetRequirements(part);
  }
  const stale = new ReleaseError(
    "LOCK_STALE",
    "uv.lock does not match pyproject.toml, or was made with other settings.",
    `Run \`uv lock\` and commit the file. To install it as it is, pass ${part.name}:locked=false.`,
  );
  throw Object.assign(stale, { output });
}

async function warnOfUnmetRequirements(part: Part): Promise<void> {
  await runUv(part, ["pip", "check"]).catch((error: unknown) => {
    if (errorCode(error) !== "COMMAND_FAILED") throw error;
    const unmet = (error as ReleaseError).output?.match(/^The package .*/gm) ?? [];
    part.warn(`uv.lock may be out of date; \`uv lock\` renews it.${listed(unmet)}`);
  });
}

/** The tests' own group or else, as `uv run` would, the default groups. */
function testSelection(part: Part): string[] {
  const pyproject = readPyproject(part.path("directory", "."));
  const group = TEST_NAMES.find((name) => at(pyproject, "dependency-groups", name));
  if (group && group !== "dev") return ["--no-default-groups", `--group=${group}`];
  const extra = TEST_NAMES.find((name) => at(pyproject, "project", "optional-dependencies", name));
  return extra ? [`--extra=${extra}`] : [];
}
