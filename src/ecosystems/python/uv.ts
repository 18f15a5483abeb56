import path from "node:path";
import { readToml } from "../../config/toml.js";
import { words } from "../../config/values.js";
import { errorCode } from "../../support/errors.js";
import { findCommand } from "../../support/paths.js";
import { runProcess } from "../../support/processes.js";
import { link } from "../../recipes/folders.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { deployVirtualenv } from "./deploy.js";
import { requiredName } from "./index/names.js";
import { noting, type Step } from "./inventory/ledger.js";
import { projectDependencies } from "./inventory/virtualenv.js";
import { checkInterpreter, noteInterpreter } from "./machine/check.js";
import { uvPins } from "./machine/uv-pins.js";
import { hasFile, readPyproject, textAt, textsAt } from "./project-files.js";
import { prepareProject, PROJECT_OPTIONS, runBuild, runInVirtualenv } from "./project-part.js";
import { testCommand } from "./test-command.js";
import { checkVersionOption, installTool, lockFor, requirementFor, toolsOf } from "./tool.js";
import { syncReplacing } from "./uv-replace.js";
import { runUv } from "./run-uv.js";
import { parseRequirements } from "./standards/requirement.js";
import { askedOfUv, runTimeGroups, type Selection, testSelection } from "./uv-selection.js";
import { requireCurrentLock } from "./uv-stale.js";
import { fetchLockedForPlatforms } from "./uv-platforms.js";
import { ownLock, provideLock, RESOLVES_AFRESH, workspaceLock } from "./uv-resolution.js";
import { originOf, Virtualenv } from "./virtualenv.js";

export const uv: Recipe = {
  options: {
    ...PROJECT_OPTIONS,
    "uv-version": "The version or range of uv to ship.",
  },
  prepare(part) {
    checkVersionOption(part, "uv-version");
    return prepareProject(part);
  },
  checkMachine: (part, recorded) => checkInterpreter(part, recorded, () => uvPins(part)),
  async install(part) {
    if (!hasFile(part.path("directory", "."), "pyproject.toml"))
      throw part.invalid("directory", "holds no pyproject.toml", "Name the folder that does.");
    const lock = ownLock(part);
    await installUv(part);
    const venv = Virtualenv.of(part);
    await venv.create(part);
    await sync(part, "run", { groups: runTimeGroups(part) }).catch(async (error: unknown) => {
      if (lock && errorCode(error) === "COMMAND_FAILED")
        await requireCurrentLock(part, { installed: false });
      throw error;
    });
    if (lock) await requireCurrentLock(part);
    const groups = words(part.options.groups ?? "");
    if (groups.length > 0) await sync(part, "build", { groups });
    await runBuild(part);
    await fetchOwnBackEnd(part);
    await noteInterpreter(part, () => uvPins(part));
  },
  async test(part) {
    if (!testOption(part)) return;
    const venv = Virtualenv.of(part);
    await sync(part, "test", testSelection(part));
    const command = await testCommand(part, (name) =>
      noting(part, venv, { need: "test", asked: parseRequirements([name]) }, () =>
        runUv(part, ["pip", "install", name]),
      ),
    );
    if (command) await runInVirtualenv(part, command);
  },
  dependencies: (part) => projectDependencies(part, workspaceLock(part)?.members),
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

/** uv has its own back end built in, but pip, which builds the vendor form, needs it as a package. */
async function fetchOwnBackEnd(part: Part): Promise<void> {
  if (part.release.mode !== "create") return;
  const wanted = Virtualenv.of(part)
    .installed()
    .flatMap((installed) => originOf(installed)?.folder ?? [])
    .flatMap((folder) => textsAt(readPyproject(folder), "build-system", "requires"))
    .filter((text) => requiredName(text) === "uv-build");
  const download = ["-I", "-m", "pip", "download", "--no-deps", "--only-binary=:all:"];
  for (const text of new Set(wanted)) {
    const args = [...download, `--dest=${part.temporary}/back-end`, text];
    await part.run(toolsOf(part).python, args).catch((error: unknown) => {
      // The release itself does not need it.
      if (errorCode(error) !== "COMMAND_FAILED") throw error;
    });
  }
}

/** The uv that the user has is likely the one that wrote the lock file. */
async function usersVersion({ temporary, signal }: Part): Promise<string> {
  if (!findCommand("uv")) return "";
  const { stdout } = await runProcess("uv", ["--version"], { cwd: temporary, signal });
  return /^uv (\d+\.\d+\.\d+)/.exec(stdout)?.[1]?.replace(/^/, "<=") ?? "";
}

/** Adds what `selection` names. It removes nothing, since the virtualenv may be shared. */
async function sync(part: Part, need: Step["need"], selection: Selection): Promise<void> {
  const extras = [...words(part.options.extras ?? ""), ...(selection.extras ?? [])];
  const given = argumentsIn(part, "install-arguments");
  const choice = (word: string): boolean =>
    /^--(package|all-(extras|groups)|(no-)?(extra|group))(=|$)/.test(word);
  const chosen = [
    ...(given.some((word) => /^--package\b/.test(word)) ? [] : ["--all-packages"]),
    ...extras.map((name) => `--extra=${name}`),
    ...(selection.defaults ? [] : ["--no-default-groups"]),
    ...selection.groups.map((name) => `--group=${name}`),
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
    ...(need === "run" && lock ? lock.local : []).map((name) => `--reinstall-package=${name}`),
  ];
  const rest = given.filter((word) => lock === own || !RESOLVES_AFRESH.test(word));
  // Only a lock file of the project's own vouches for a download.
  const why = { need, asked: askedOfUv(part, { ...selection, extras }), files: lock?.linked };
  const alsoChosen = given.filter(
    (word, index) => choice(word) || (!word.startsWith("-") && choice(given[index - 1] ?? "")),
  );
  const plain = ["--frozen", "--no-hashes", "--no-header", "--no-annotate", "--no-emit-workspace"];
  const exported = (): Promise<string> =>
    runUv(part, ["export", ...plain, ...chosen, ...alsoChosen], { capture: true });
  await noting(part, Virtualenv.of(part), why, () =>
    syncReplacing(part, exported, (more) =>
      runUv(part, ["sync", "--inexact", ...how, ...chosen, ...rest, ...more], { lock: own }),
    ),
  );
  if (otherPlatforms(part).length === 0) return;
  await fetchLockedForPlatforms(part, lock ?? workspaceLock(part)!, await exported());
}
