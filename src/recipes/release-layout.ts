import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import { DISTRIBUTIONS, readIfPresent, STATE } from "../support/paths.js";
import type { Part } from "./recipe.js";

/** The install script of the release that is unpacked at `root`, if one is. */
export function installerOf(root: string): string | undefined {
  return scriptsOf(root)[0];
}

/** That script and, in a standalone release, the shell script that starts it. */
function scriptsOf(root: string): string[] {
  const text = readIfPresent(path.join(root, DISTRIBUTIONS, "manifest.json"));
  if (!text) return [];
  const { installer, standalone } = JSON.parse(text) as Manifest;
  return [installer, ...(standalone ? [standalone.script] : [])].map((name) =>
    path.join(root, name),
  );
}

/** What a release, its installer and Debian's tools add to the project. */
export function releaseFiles({ root, lookup }: Part): string[] {
  return [
    ...[DISTRIBUTIONS, STATE, "debian", ".pc"].map((name) => path.join(root, name)),
    path.join(lookup("release", "bin-directory")!, "source-release"),
    ...scriptsOf(root),
  ];
}

/** A virtualenv, or a cache such as Cargo's `target`. */
export function isOtherBuild(folder: string): boolean {
  return ["pyvenv.cfg", "CACHEDIR.TAG"].some((name) => fs.existsSync(path.join(folder, name)));
}
