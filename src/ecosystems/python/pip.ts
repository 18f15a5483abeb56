import { lines, words } from "../../config/values.js";
import { testOption } from "../../recipes/option-values.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { developFolders, wantsNewest } from "../../recipes/resolution.js";
import { deployVirtualenv } from "./deploy.js";
import { normalizeName } from "./index/names.js";
import { noting } from "./inventory/ledger.js";
import { projectDependencies } from "./inventory/virtualenv.js";
import { runTimeChoice, selected, testChoice } from "./locks/choose.js";
import { installLocked } from "./locks/install.js";
import type { Choice, LockFile } from "./locks/lock-file.js";
import { installLockedProject } from "./locks/project.js";
import { readLock } from "./locks/read.js";
import { checkInterpreter, noteInterpreter, type Pins } from "./machine/check.js";
import { installMore, installWanted } from "./pip-install.js";
import {
  dependencyGroup,
  filesOf,
  ownRequirements,
  runTimeFiles,
  testRequirements,
} from "./pip-wanted.js";
import { projectFile } from "./project-files.js";
import { prepareProject, PROJECT_OPTIONS, runBuild, runInVirtualenv } from "./project-part.js";
import { readRequirements } from "./requirements.js";
import { pipInstall } from "./run-pip.js";
import { testCommand } from "./test-command.js";
import { checkVersionOption, lockFor, requirementFor } from "./tool.js";
import { checkUnlocked } from "./unlocked.js";
import { Virtualenv } from "./virtualenv.js";

export const pip: Recipe = {
  options: {
    ...PROJECT_OPTIONS,
    requirements: "Requirements files for run time, one on each line. Default: requirements.txt.",
    lock: "The lock file of Poetry, PDM or Pipenv, or a pylock.toml; false for none.",
    "build-requirements": "Requirements files that only the build needs.",
    "test-requirements": "Requirements files that only the tests need.",
    constraints: "Constraints files.",
    packages: "More requirements for run time, one on each line.",
    project: "Whether to install the project itself.",
    "pip-version": "A version of pip to ship and use, instead of the interpreter's.",
  },
  prepare(part) {
    checkVersionOption(part, "pip-version");
    return prepareProject(part);
  },
  checkMachine: (part, recorded) => checkInterpreter(part, recorded, () => pinsOf(part)),
  async install(part) {
    const lock = readLock(part);
    const files = runTimeFiles(part);
    const linked = developFolders(part).filter(projectFile);
    const packages = [
      ...(lock ? [] : ownRequirements(part)),
      ...lines(part.options.packages ?? ""),
    ];
    const tools = filesOf(part, "build-requirements");
    if (!lock && files.length === 0 && !part.options.packages) checkUnlocked(part);
    const given = [...files, ...linked, ...packages, ...tools];
    if (!lock && given.length === 0 && !projectFile(part.path("directory", "."))) {
      const problem = "holds no requirements.txt, pyproject.toml or setup.py";
      const remedy = "Name the folder that does, or set requirements or packages.";
      throw part.invalid("directory", problem, remedy);
    }
    await createVirtualenv(part);
    if (lock) {
      await installLockedProject(part, lock, linked);
      await installMore(part, "run", { files, packages });
    } else {
      // A release has nothing newer to offer.
      const upgrade = part.release.mode === "build" && wantsNewest(part);
      await installWanted(part, "run", { files, packages, linked, upgrade });
    }
    const groups = words(part.options.groups ?? "");
    const unlocked = groups.filter((name) => !lock?.groups.includes(normalizeName(name)));
    if (lock && unlocked.length < groups.length)
      await installLocked(part, lock, "build", buildChoice(part, lock));
    const more = unlocked.flatMap((name) => dependencyGroup(part, name));
    await installMore(part, "build", { files: tools, packages: more });
    await runBuild(part);
    await noteInterpreter(part, () => pinsOf(part));
  },
  async test(part) {
    if (!testOption(part)) return;
    const lock = part.options["test-requirements"] === undefined ? readLock(part) : undefined;
    const choice = lock && testChoice(part, lock);
    if (lock && choice) await installLocked(part, lock, "test", choice);
    else await installMore(part, "test", testRequirements(part));
    const command = await testCommand(part, (name) =>
      installMore(part, "test", { packages: [name] }),
    );
    if (command) await runInVirtualenv(part, command);
  },
  dependencies: (part) => projectDependencies(part),
  deploy: deployVirtualenv,
};

async function createVirtualenv(part: Part): Promise<void> {
  const venv = Virtualenv.of(part);
  await venv.create(part);
  await venv.addPip(part);
  const version = part.options["pip-version"];
  if (!version) return;
  const { sources } = readRequirements(part, runTimeFiles(part));
  const wanted = [...sources, requirementFor("pip", version)];
  const lock = lockFor("pip", version, `${part.name}:pip-version`);
  await noting(part, venv, { need: "build", asked: [] }, () =>
    pipInstall(part, venv, { wanted, lock, extra: ["--force-reinstall"] }),
  );
}

function buildChoice(part: Part, lock: LockFile): Choice {
  const { groups, extras } = runTimeChoice(part, lock);
  const more = words(part.options.groups ?? "").map(normalizeName);
  return { groups: [...groups, ...more.filter((name) => lock.groups.includes(name))], extras };
}

function pinsOf(part: Part): Pins | undefined {
  const lock = readLock(part);
  return (
    lock && {
      file: lock.name,
      covers: lock.covers,
      select: (markers) => selected(lock, buildChoice(part, lock), markers),
    }
  );
}
