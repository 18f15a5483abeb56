import fs from "node:fs";
import path from "node:path";
import { lines, words } from "../../config/values.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { developFolders, wantsNewest } from "../../recipes/resolution.js";
import { deployVirtualenv } from "./deploy.js";
import { withGitVersion } from "./git-version.js";
import { noting, type Step } from "./inventory/ledger.js";
import { projectDependencies } from "./inventory/virtualenv.js";
import {
  askedIn,
  dependencyGroup,
  filesOf,
  ownRequirements,
  runTimeFiles,
  testRequirements,
  type Wanted,
} from "./pip-wanted.js";
import { projectFile } from "./project-files.js";
import {
  compilerEnvironment,
  prepareProject,
  PROJECT_OPTIONS,
  runBuild,
  runInVirtualenv,
} from "./project-part.js";
import { localRequirement, readRequirements, requireInside } from "./requirements.js";
import { pipInstall, type PipRequest } from "./run-pip.js";
import { testCommand } from "./test-command.js";
import { checkVersionOption, lockFor, requirementFor } from "./tool.js";
import { checkUnreadFiles } from "./unread-files.js";
import { originOf, Virtualenv } from "./virtualenv.js";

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
  prepare(part) {
    checkVersionOption(part, "pip-version");
    return prepareProject(part);
  },
  async install(part) {
    const files = runTimeFiles(part);
    if (files.length === 0 && !part.options.packages) checkUnreadFiles(part);
    const linked = developFolders(part).filter(projectFile);
    const packages = [...ownRequirements(part), ...lines(part.options.packages ?? "")];
    const given = [...files, ...linked, ...packages, ...filesOf(part, "build-requirements")];
    if (given.length === 0 && !projectFile(part.path("directory", "."))) {
      const problem = "holds no requirements.txt, pyproject.toml or setup.py";
      throw part.invalid(
        "directory",
        problem,
        "Name the folder that does, or set requirements or packages.",
      );
    }
    const venv = Virtualenv.of(part);
    await venv.create(part);
    await venv.addPip(part);
    const version = part.options["pip-version"];
    if (version) {
      const wanted = [...readRequirements(part, files).sources, requirementFor("pip", version)];
      const lock = lockFor("pip", version, `${part.name}:pip-version`);
      await noting(part, venv, { need: "build", asked: [] }, () =>
        pipInstall(part, venv, { wanted, lock, extra: ["--force-reinstall"] }),
      );
    }
    // A release has nothing newer to offer.
    const upgrade = part.release.mode === "build" && wantsNewest(part);
    await install(part, "run", { files, packages, linked, upgrade });
    const groups = words(part.options.groups ?? "").flatMap((name) => dependencyGroup(part, name));
    await installTools(part, "build", {
      files: filesOf(part, "build-requirements"),
      packages: groups,
    });
    await runBuild(part);
  },
  async test(part) {
    if (!testOption(part)) return;
    await installTools(part, "test", testRequirements(part));
    const command = await testCommand(part, (name) =>
      installTools(part, "test", { packages: [name] }),
    );
    if (command) await runInVirtualenv(part, command);
  },
  dependencies: (part) => projectDependencies(part),
  deploy: deployVirtualenv,
};

interface Request extends Wanted {
  /** Folders to install as editable, whatever else asks for their packages. */
  linked?: string[];
  /** A constraints file for `packages`. */
  pins?: string;
  upgrade?: boolean;
}

async function installTools(part: Part, need: Step["need"], wanted: Wanted): Promise<void> {
  if (!wanted.files?.length && !wanted.packages?.length) return;
  await install(part, need, { ...wanted, pins: pinInstalled(part) });
}

/** Files go first and alone, since pip takes no unhashed requirement beside a hashed one. */
async function install(part: Part, need: Step["need"], request: Request): Promise<void> {
  const { files = [], packages = [], linked = [], pins, upgrade } = request;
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
  const rounds: PipRequest[] = [];
  if (files.length > 0)
    rounds.push({
      wanted: requirements.files.map((file) => `--requirement=${file}`),
      lock: requirements.lock,
    });
  if (packages.length > 0 || (files.length === 0 && linked.length > 0))
    rounds.push({ wanted: [...sources, ...(pins ? [`--constraint=${pins}`] : []), ...packages] });
  const asked = [...requirements.asked, ...askedIn(part, packages)];
  for (const [index, { wanted, lock }] of rounds.entries()) {
    // A later round must not undo the pins of the first.
    const extra = [
      ...(upgrade && index === 0 ? ["--upgrade", "--upgrade-strategy=eager"] : []),
      ...argumentsIn(part, "install-arguments"),
    ];
    const editable = index === 0 ? linked.map((folder) => `--editable=${folder}`) : [];
    const why = { need, asked, files: requirements.linked };
    await noting(part, Virtualenv.of(part), why, () =>
      withGitVersion(part, cwd, (version) => {
        const env = { ...compilerEnvironment(part), ...version };
        return pipInstall(part, Virtualenv.of(part), {
          wanted: [...common, ...editable, ...wanted],
          lock,
          extra,
          cwd,
          env,
        });
      }),
    );
  }
}

/** Constraints that keep the application's packages as they are while tools are added. */
function pinInstalled(part: Part): string {
  const pins = Virtualenv.of(part)
    .installed()
    .filter((installed) => installed.name !== "pip" && !originOf(installed))
    .map(({ name, version }) => `${name}==${version}\n`);
  const file = path.join(fs.mkdtempSync(path.join(part.temporary, "pins-")), "installed.txt");
  fs.writeFileSync(file, pins.join(""));
  return file;
}
