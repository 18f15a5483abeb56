import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { givenVariables } from "../../recipes/option-values.js";
import type { Deployment, Part } from "../../recipes/recipe.js";
import { isFolder, isInside } from "../../support/paths.js";
import { listed, shellQuote } from "../../support/text.js";

export function jobs(): string {
  return String(os.availableParallelism());
}

/** The user's variables `names`, with the flag that keeps the project's path out of programs. */
export function pathFreeFlags(part: Part, ...names: string[]): Record<string, string> {
  const given = givenVariables(part);
  // CMake drops quotes that stand around a whole value.
  const flag = `-ffile-prefix-map=${shellQuote(part.root)}=.`;
  return Object.fromEntries(names.map((name) => [name, `${given[name] ?? ""} ${flag}`.trim()]));
}

/**
 * Has `install`, the project's own step, write under a DESTDIR, and places what it put in the
 * application's folder. Each program in `bin` and `sbin` gets a launcher.
 */
export async function placeInstalled(
  part: Part,
  target: Deployment,
  install: (destdir: string) => Promise<unknown>,
): Promise<void> {
  const destdir = fs.mkdtempSync(path.join(part.temporary, "destdir-"));
  await install(destdir);
  const installed = path.join(destdir, target.directory);
  const strays = fs
    .readdirSync(destdir, { recursive: true, encoding: "utf8" })
    .map((name) => path.join(destdir, name))
    .filter((file) => !isInside(installed, file) && !fs.lstatSync(file).isDirectory())
    .map((file) => file.slice(destdir.length));
  if (strays.length > 0)
    part.warn(
      `its install step ignores the prefix for these, so they are left out:${listed(strays)}`,
    );
  if (!isFolder(installed)) return part.warn("its install step places nothing under the prefix.");
  fs.cpSync(installed, target.staging, { recursive: true, verbatimSymlinks: true });
  for (const folder of ["bin", "sbin"].filter((name) => isFolder(path.join(installed, name)))) {
    for (const entry of fs.readdirSync(path.join(installed, folder), { withFileTypes: true }))
      if (!entry.isDirectory()) target.launcher(entry.name, `${folder}/${entry.name}`);
  }
}
