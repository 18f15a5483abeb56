import fs from "node:fs";
import path from "node:path";
import { shellWords } from "../../config/values.js";
import type { Lock } from "../../gateway/backend.js";
import { ReleaseError } from "../../support/errors.js";
import { DISTRIBUTIONS, removeTree, STATE } from "../../support/paths.js";
import type { Platform } from "../../support/platform.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { developFolders, wantsNewest } from "../../recipes/resolution.js";
import { findLockFile } from "./choose.js";
import { requireInside, toLock } from "./managers/lock.js";
import type { Invocation, Locking, Manager, SetUp } from "./managers/manager.js";
import { type Package, readPackageJson, requireReadable } from "./package-json.js";
import { loginVariables } from "./settings/login-variables.js";
import { optionVariables } from "./settings/option-variables.js";
import { staleLock } from "./stale-lock.js";
import { findWorkspaces } from "./workspaces.js";

/** A part's package, with its workspaces and the package manager that installs them. */
export interface Project {
  part: Part;
  manager: Manager;
  /** The part's root or, for a scratch copy, what stands for it. */
  root: string;
  top: Package;
  workspaces: Package[];
  locked: boolean;
  lock: Lock | undefined;
}

export async function openProject(part: Part, setUp: SetUp): Promise<Project> {
  const folder = part.path("directory", ".");
  const json = readPackageJson(folder);
  if (!json) throw part.invalid("directory", "holds no package.json", "Name the folder that does.");
  const top = { folder, json };
  const workspaces = await findWorkspaces(folder);
  for (const { folder, json } of [top, ...workspaces]) {
    requireReadable(path.join(folder, "package.json"), part.root);
    const specs = Object.values({
      ...json.dependencies,
      ...json.devDependencies,
      ...json.optionalDependencies,
    });
    for (const spec of specs) requireInside(String(spec), folder, part);
  }
  const manager = yieldingToOptions(await setUp(part, folder), part);
  const file = findLockFile(folder, manager.command);
  if (file && !file.endsWith(".lockb")) requireReadable(file, part.root);
  // Only a recording has a use for what the lock file says.
  const lock =
    file && part.release.mode !== "install"
      ? toLock(await manager.readLock(file), file, part)
      : undefined;
  return { part, manager, root: part.root, top, workspaces, locked: file !== undefined, lock };
}

/** The user's `environment` options win over a manager's variables. */
function yieldingToOptions(manager: Manager, part: Part): Manager {
  return { ...manager, env: { ...manager.env, ...optionVariables(part) } };
}

/** What every command of the project runs with. */
export function runOptions({ part, manager, top }: Project, cwd = top.folder): RunOptions {
  const env = { ...loginVariables(part, part.path("directory", ".")), ...manager.env };
  return { cwd, path: manager.path, env };
}

/** Installs the dependencies: those of this machine or, with no scripts run, those of `platform`. */
export async function installDependencies(project: Project, platform?: Platform): Promise<void> {
  const { part, manager, top, workspaces, locked, lock } = project;
  const { args, files, creates = [] } = installCommand(project);
  const picking = platform && (await manager.pick(platform));
  const extra = extraArguments(part);
  if (project.root === part.root) {
    part.creates(
      ...[top, ...workspaces].map(({ folder }) => path.join(folder, "node_modules")),
      ...creates.map((name) => path.join(top.folder, name)),
    );
  }
  // With no lock file, a package manager keeps whatever is installed and satisfies.
  if (!locked && part.release.mode === "build" && wantsNewest(part)) {
    for (const { folder } of [top, ...workspaces])
      await removeTree(path.join(folder, "node_modules"));
  }
  const options = runOptions(project);
  const install = (env: Record<string, string> = {}): Promise<void> =>
    withFiles(top.folder, { ...files, ...picking?.files }, () =>
      part.run(manager.command, [...args, ...(picking?.args ?? []), ...extra], {
        ...options,
        env: { ...options.env, ...env },
        lock,
      }),
    );
  try {
    await (manager.watch && project.root === part.root ? manager.watch(install) : install());
    const isHeld = lockingOf(project) === "frozen" && part.release.mode !== "install";
    const unlocked = (isHeld && manager.unlocked?.(top.folder)) || [];
    if (unlocked.length > 0) throw staleLock(manager.command, unlocked);
  } catch (error) {
    if (!(error instanceof ReleaseError) || error.code !== "LOCK_STALE") throw error;
    const remedy = `${error.remedy} To let ${manager.command} pick what it lacks, pass ${part.name}:locked=false.`;
    throw Object.assign(new ReleaseError(error.code, error.message, remedy), {
      output: error.output,
    });
  }
}

export function extraArguments(part: Part): string[] {
  return shellWords(part.options["install-arguments"] ?? "");
}

export function lockingOf({ part, locked }: Project): Locking {
  return !locked ? "none" : part.flag("locked", true) ? "frozen" : "loose";
}

function installCommand(project: Project): Invocation {
  const { part, manager, locked } = project;
  const directory = part.path("directory", ".");
  const folders = developFolders(part)
    .filter((folder) => folder !== directory && readPackageJson(folder))
    .map((folder) => `file:${path.relative(directory, folder)}`);
  if (folders.length === 0) return manager.install(lockingOf(project));
  if (manager.link) return manager.link(locked, folders);
  throw part.invalid(
    "develop",
    `does not work with ${manager.command}`,
    "Make those folders workspaces instead.",
  );
}

/** Gives `work` a copy of the project with nothing installed, in which installs write node_modules. */
export async function withScratchCopy<T>(
  project: Project,
  work: (copy: Project) => Promise<T>,
  leftOut: string[] = [],
): Promise<T> {
  const { part, manager } = project;
  const root = fs.realpathSync(fs.mkdtempSync(path.join(part.temporary, "scratch-")));
  const skipped = [
    ...[STATE, DISTRIBUTIONS, ".git"].map((name) => path.join(part.root, name)),
    part.temporary,
    ...leftOut,
  ];
  const filter = (file: string): boolean =>
    !skipped.includes(file) &&
    !/^(node_modules|\.pnp\..+|install-state\.gz)$/.test(path.basename(file));
  const moved = ({ folder, json }: Package): Package => ({
    folder: path.join(root, path.relative(part.root, folder)),
    json,
  });
  try {
    await fs.promises.cp(part.root, root, {
      recursive: true,
      verbatimSymlinks: true,
      preserveTimestamps: true,
      filter,
    });
    return await work({
      ...project,
      root,
      top: moved(project.top),
      workspaces: project.workspaces.map(moved),
      manager: { ...manager, env: { ...manager.env, ...manager.nodeModules } },
    });
  } finally {
    await removeTree(root);
  }
}

async function withFiles(
  folder: string,
  files: Record<string, string>,
  work: () => Promise<unknown>,
): Promise<void> {
  const originals = Object.keys(files)
    .map((name) => path.join(folder, name))
    .map((file) => ({ file, content: fs.existsSync(file) ? fs.readFileSync(file) : undefined }));
  try {
    for (const [name, text] of Object.entries(files))
      fs.writeFileSync(path.join(folder, name), text);
    await work();
  } finally {
    for (const { file, content } of originals) {
      if (content) fs.writeFileSync(file, content);
      else fs.rmSync(file, { force: true });
    }
  }
}
