import fs from "node:fs";
import path from "node:path";
import { isInside } from "../../support/paths.js";
import type { Platform } from "../../support/platform.js";
import type { Deployment } from "../../recipes/recipe.js";
import { releaseFiles } from "../../recipes/release-layout.js";
import { searchPath } from "./installed/node-modules.js";
import { commandsOf } from "./package-json.js";
import { installDependencies, type Project, withScratchCopy } from "./project.js";
import { runtimeFiles } from "./runtime-files.js";
import { runtimeTree } from "./runtime-tree.js";
import { firstUnplaced, START_FILE, startName, startScript } from "./start-launcher.js";
import { runtimePackages } from "./workspaces.js";

/** Places what the built project needs at run time, with a launcher for each of its commands. */
export async function deployProject(
  project: Project,
  target: Deployment,
  platform: Platform | undefined,
): Promise<void> {
  const leftOut = [target.staging, ...releaseFiles(project.part)];
  if (project.manager.nodeModules) {
    // Plug'n'Play runs from the download cache, which a deployment does not have.
    const work = async (copy: Project): Promise<void> => {
      await installDependencies(copy, platform);
      await copyPackages(copy, target, []);
      writeLaunchers(copy, target);
    };
    await withScratchCopy(project, work, leftOut);
  } else {
    await copyPackages(project, target, leftOut);
    writeLaunchers(project, target);
  }
}

/** The project's layout is kept, so that every relative link still holds. */
async function copyPackages(
  project: Project,
  target: Deployment,
  leftOut: string[],
): Promise<void> {
  const { part, root, workspaces } = project;
  const { folders, links } = runtimeTree(runtimePackages(project), root);
  const skipped = new Set([...leftOut, ...workspaces.map(({ folder }) => folder)]);
  const place = (file: string): string => {
    const copy = path.join(target.staging, path.relative(root, file));
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    fs.rmSync(copy, { force: true });
    return copy;
  };
  for (const folder of folders) {
    for (const file of await runtimeFiles(folder, root, skipped)) {
      part.signal?.throwIfAborted();
      if (fs.lstatSync(file).isFile())
        fs.copyFileSync(file, place(file), fs.constants.COPYFILE_FICLONE);
      else links.set(file, path.resolve(path.dirname(file), fs.readlinkSync(file)));
    }
  }
  for (const [link, file] of links) {
    const text = isInside(root, file) ? path.relative(path.dirname(link), file) : file;
    fs.symlinkSync(text || ".", place(link));
  }
}

function writeLaunchers(project: Project, target: Deployment): void {
  const { part, root } = project;
  const commands = new Map(runtimePackages(project).flatMap(commandsOf));
  if (commands.size === 0) writeStartLauncher(project, target);
  for (const [name, file] of commands) {
    const relative = path.relative(root, file);
    const copy = path.join(target.staging, relative);
    if (fs.existsSync(copy)) {
      fs.chmodSync(copy, 0o755);
      target.launcher(name, relative, { interpreter: interpreterOf(copy, project, target) });
    } else {
      part.warn(`the command ${name} gets no launcher, since the build made no ${relative}.`);
    }
  }
}

function writeStartLauncher(project: Project, target: Deployment): void {
  const { part, root, top, manager } = project;
  const modules = searchPath(top.folder, root).map((place) => path.relative(top.folder, place));
  const script = startScript(top, modules);
  if (!script) return;
  const relative = path.relative(root, top.folder);
  const copy = path.join(target.staging, relative);
  const lacking = firstUnplaced(script, top.folder, copy, modules);
  if (lacking) {
    return part.warn(
      `its start script gets no launcher, since ${lacking} is not among the dependencies and files of run time.`,
    );
  }
  if (manager.runtime && /\bbunx?\s/.test(script)) placeRuntime(project, target);
  fs.writeFileSync(path.join(copy, START_FILE), script, { mode: 0o755 });
  const name = startName(part, top, target.directory);
  target.launcher(name, path.join(relative, START_FILE));
}

/** Nothing for a file that runs by itself. A Bun project gets its Bun unless the file asks for Node. */
function interpreterOf(file: string, project: Project, target: Deployment): string[] | undefined {
  const firstLine = fs.readFileSync(file).toString("latin1", 0, 200).split(/\r?\n/)[0]!;
  if (/^#!.*\bnode$/.test(firstLine)) return ["node"];
  if (/^(#!(?!.*\bbun$)|.ELF)/.test(firstLine)) return undefined;
  if (!project.manager.runtime) return firstLine.startsWith("#!") ? undefined : ["node"];
  return [placeRuntime(project, target)];
}

/** Returns the path that the manager's program will have. */
function placeRuntime({ manager }: Project, target: Deployment): string {
  const runtime = path.join("node_modules/.bin", manager.command);
  const copy = path.join(target.staging, runtime);
  fs.mkdirSync(path.dirname(copy), { recursive: true });
  fs.rmSync(copy, { force: true });
  fs.copyFileSync(manager.runtime!, copy, fs.constants.COPYFILE_FICLONE);
  return path.join(target.directory, runtime);
}
