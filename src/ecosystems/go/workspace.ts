import path from "node:path";
import { manifestFolder, refuseOutside } from "../../recipes/compiled.js";
import { argumentsIn } from "../../recipes/option-values.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { isInside } from "../../support/paths.js";
import { readGoSums, readWorkspace, type Workspace } from "./module-files.js";

export interface Commands {
  workspace: Workspace;
  /** For any command that runs Go. */
  runOptions: RunOptions & { cwd: string };
  go(command: string[], packages: string[], options?: RunOptions): Promise<string>;
  /** Patterns for every package under the part's folder, and for those that it builds. */
  all: string[];
  built: string[];
}

/** Folders whose programs serve a project's developers. */
const AUXILIARY = /(^|\/)(examples?|internal|tools|scripts|hack|tests?|node_modules)(\/|$)/;

export function openWorkspace(part: Part): Commands {
  const cwd = manifestFolder(part, "go.mod", "go.work");
  const workspace = readWorkspace(cwd, part.root);
  refuseOutside(part, [...workspace.modules, ...workspace.replacements]);
  const env = { GOWORK: workspace.file ?? "off", GOBIN: part.path("output") };
  const runOptions = { cwd, env, lock: readGoSums(workspace, part.root) };
  const all = everyPackage(workspace, cwd);
  const chosen = argumentsIn(part, "packages");
  return {
    workspace,
    runOptions,
    go: (command, packages, options) =>
      part.run("go", [...command, ...argumentsIn(part, "arguments"), ...packages], {
        ...options,
        ...runOptions,
        env: { ...env, ...options?.env },
      }),
    all,
    built: chosen.length > 0 ? chosen : all,
  };
}

export function everyPackage({ modules }: Workspace, cwd: string): string[] {
  return modules
    .filter((module) => isInside(cwd, module))
    .map((module) => `./${path.join(path.relative(cwd, module), "...")}`);
}

/** Whether the package in `folder` is for the project's users. */
export function isForUsers(part: Part, folder: string): boolean {
  const place = path.relative(path.resolve(part.root, part.options.directory ?? "."), folder);
  return Boolean(part.options.packages) || !AUXILIARY.test(place);
}
