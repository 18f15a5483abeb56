import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import { parsePlatform, type Platform } from "../../support/platform.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { findClues, findLockFile } from "./choose.js";
import { deployProject } from "./deploy.js";
import { warnOfWrongNode } from "./engines.js";
import { dependenciesIn } from "./installed/dependencies.js";
import { setUpBun } from "./managers/bun.js";
import type { SetUp } from "./managers/manager.js";
import { setUpNpm } from "./managers/npm.js";
import { setUpPnpm } from "./managers/pnpm.js";
import { setUpYarn } from "./managers/yarn.js";
import { fetchOtherPlatforms } from "./other-platforms.js";
import { installDependencies, openProject, type Project } from "./project.js";
import { runScripts } from "./scripts.js";

export const MANAGERS: ReadonlyMap<string, SetUp> = new Map(
  Object.entries({ npm: setUpNpm, pnpm: setUpPnpm, yarn: setUpYarn, bun: setUpBun }),
);

/** The recipe of one package manager or, with no `tool`, of whichever the part's folder uses. */
export function javascriptRecipe(tool?: string): Recipe {
  const open = (part: Part): Promise<Project> => openPart(part, tool);
  return {
    options: {
      directory: "The folder that holds package.json.",
      build: "The script or shell command that builds; false for none.",
      test: "The script or shell command that tests; false for none.",
      "install-arguments": "More arguments for the command that installs the dependencies.",
      locked: "Whether a lock file that is out of date stops the build. Default: true.",
      platform: "Installs the packages of this OS-ARCH[-musl], and runs no install scripts.",
      ...(tool !== "npm" && { version: "The version of the package manager, or a range." }),
    },
    prepare(part) {
      part.path("directory", ".");
      pickedPlatform(part);
      part.flag("locked", true);
      if ((tool ?? chooseTool(part)) === "npm") part.needs({ command: "npm" });
    },
    async install(part) {
      const project = await open(part);
      warnOfIgnoredLock(project);
      warnOfWrongNode(project);
      await fetchOtherPlatforms(project);
      await installDependencies(project, pickedPlatform(part));
      await runScripts(project, "build");
    },
    dependencies: (part) =>
      dependenciesIn(part.path("directory", "."), part, tool ?? chooseTool(part)),
    test: async (part) => runScripts(await open(part), "test"),
    deploy: async (part, target) => deployProject(await open(part), target, pickedPlatform(part)),
  };
}

export function openPart(part: Part, tool = chooseTool(part)): Promise<Project> {
  return openProject(part, MANAGERS.get(tool)!);
}

function chooseTool(part: Part): string {
  const clues = findClues(part.path("directory", "."));
  const { tool, source } = clues[0]!;
  if (clues.length === 1 && MANAGERS.has(tool)) return tool;
  const choices = clues.length > 1 ? clues.map(({ tool }) => tool) : [...MANAGERS.keys()];
  const remedy = `Pass ${choices.map((name) => `${part.name}:recipe=${name}`).join(" or ")}, or set "packageManager" in package.json.`;
  if (clues.length === 1)
    throw new ReleaseError(
      "PACKAGE_MANAGER_UNSUPPORTED",
      `${source} names "${tool}", which has no recipe.`,
      remedy,
    );
  throw new ReleaseError(
    "PACKAGE_MANAGER_AMBIGUOUS",
    `The project has ${clues.map(({ source }) => source).join(" and ")}, so its package manager is not clear.`,
    remedy,
  );
}

function warnOfIgnoredLock({ part, manager, top, locked }: Project): void {
  if (locked || part.release.mode === "install") return;
  const other = [...MANAGERS.keys()].map((tool) => findLockFile(top.folder, tool)).find(Boolean);
  if (other)
    part.warn(
      `${manager.command} does not follow ${path.basename(other)}, so it may pick other versions.`,
    );
}

function pickedPlatform(part: Part): Platform | undefined {
  const name = part.options.platform;
  const platform = name ? parsePlatform(name) : undefined;
  if (platform || !name) return platform;
  throw part.invalid(
    "platform",
    `is "${name}", which is not a platform`,
    "Write OS-ARCH[-musl], such as linux-arm64.",
  );
}
