import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { isInside } from "../support/paths.js";
import { testOption } from "./option-values.js";
import type { Deployment, Part } from "./recipe.js";

/** The `directory` option, which must name a folder with one of `manifests`. */
export function manifestFolder(part: Part, ...manifests: string[]): string {
  const folder = part.path("directory", ".");
  if (manifests.some((name) => fs.existsSync(path.join(folder, name)))) return folder;
  throw part.invalid(
    "directory",
    `holds no ${manifests.join(" or ")}`,
    "Name the folder that does.",
  );
}

/** Runs the shell command in the `test` option, or nothing if it is false, or else `usual`. */
export async function runTests(
  part: Part,
  usual: () => Promise<unknown>,
  custom = (script: string): Promise<unknown> =>
    part.shell(script, { cwd: part.path("directory", ".") }),
): Promise<void> {
  const test = testOption(part);
  if (typeof test === "string") await custom(test);
  else if (test) await usual();
}

/** The proof runs on this machine, where a dependency at an absolute path would still be found. */
export function refuseOutside(part: Part, folders: readonly string[]): void {
  const outside = folders.find((folder) => !isInside(part.root, folder));
  if (part.release.mode !== "create" || outside === undefined) return;
  throw new ReleaseError(
    "OUTSIDE_PROJECT",
    `The dependency in the folder ${path.basename(outside)} lies outside the project, so a release cannot hold it.`,
    "Release the folder that holds both, or depend on a published version.",
  );
}

/** Places self-contained programs under `bin`, each with a launcher. */
export function deployPrograms(part: Part, target: Deployment, files: readonly string[]): void {
  if (files.length === 0) part.warn("it builds no program, so it has nothing to place.");
  for (const file of new Set(files)) {
    const name = path.basename(file);
    fs.mkdirSync(path.join(target.staging, "bin"), { recursive: true });
    fs.copyFileSync(file, path.join(target.staging, "bin", name));
    target.launcher(name, `bin/${name}`);
  }
}
