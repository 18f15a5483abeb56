import fs from "node:fs";
import path from "node:path";
import { isFolder, isInside } from "../support/paths.js";
import { listed } from "../support/text.js";
import type { Deployment, Part } from "./recipe.js";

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
