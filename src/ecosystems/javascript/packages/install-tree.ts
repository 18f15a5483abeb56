import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../../cache/digest.js";
import { readIfPresent, removeTree } from "../../../support/paths.js";
import { withScratch } from "../../../recipes/folders.js";
import { otherPlatforms } from "../../../recipes/other-platforms.js";
import type { Part, RunOptions } from "../../../recipes/recipe.js";
import { wantsNewest } from "../../../recipes/resolution.js";
import { readNodeModules } from "../installed/node-modules.js";
import { platformArguments } from "../managers/manager.js";
import { warnOfMissingPackages } from "../other-platforms.js";
import { readPackageJson } from "../package-json.js";
import { withSameScripts } from "../managers/npm-scripts.js";
import { buildFolder, type Linked, linkFolders } from "./develop.js";
import { manifestsFor, refuseForeignLocation, writeManifests } from "./manifests.js";
import type { Requirements } from "./requirements.js";
import { findPackages } from "./working-set.js";

interface Wanted {
  requirements: Requirements;
  linked: Linked;
  /** For npm and the builds that it starts. */
  run: RunOptions;
}

/** Fills the part's node_modules, and builds the linked folders that the requirements lead to. */
export async function installTree(part: Part, wanted: Wanted): Promise<void> {
  const { location } = part;
  const { requirements, linked, run } = wanted;
  refuseForeignLocation(part);
  part.creates(location);
  const manifests = manifestsFor(part, location, requirements, linked);
  const stamp = sha256(JSON.stringify([[...manifests], run, process.versions.modules]));
  const stampFile = path.join(location, "node_modules/.installed-for");
  const isKept = !wantsNewest(part) && readIfPresent(stampFile) === stamp;
  if (!isKept) {
    for (const name of ["node_modules", "develop"]) await removeTree(path.join(location, name));
    writeManifests(manifests);
    if (requirements.size + linked.size > 0)
      await withSameScripts(part, location, (env) =>
        npmInstall(part, location, [], { ...run, env: { ...run.env, ...env } }),
      );
    fs.mkdirSync(path.dirname(stampFile), { recursive: true });
    fs.writeFileSync(stampFile, stamp);
  }
  linkFolders(location, linked);
  for (const { name, develop } of findPackages(location, requirements.keys(), linked))
    if (develop) await buildFolder(part, name, linked.get(name)!, run);
  await fetchOtherPlatforms(part, wanted);
}

async function npmInstall(
  part: Part,
  cwd: string,
  more: readonly string[],
  run: RunOptions,
): Promise<void> {
  const [settings, copy] = [part.root, cwd].map((folder) => path.join(folder, ".npmrc"));
  if (fs.existsSync(settings!)) fs.copyFileSync(settings!, copy!);
  const flags = [
    "--no-package-lock",
    "--install-links=false",
    "--include=dev",
    "--workspaces=false",
  ];
  try {
    await part.run("npm", ["install", ...flags, ...more], { ...run, cwd });
  } finally {
    fs.rmSync(copy!, { force: true });
  }
}

/** Installs once more for each `--platform`, in a scratch folder, so that its packages ship. */
async function fetchOtherPlatforms(part: Part, wanted: Wanted): Promise<void> {
  const { requirements, linked, run } = wanted;
  if (requirements.size === 0) return;
  for (const platform of otherPlatforms(part)) {
    await withScratch(part, async (folder) => {
      writeManifests(manifestsFor(part, folder, requirements, linked));
      await npmInstall(part, folder, platformArguments(platform), run);
      const top = { folder: fs.realpathSync(folder), json: readPackageJson(folder)! };
      warnOfMissingPackages(part, readNodeModules([top], top.folder), platform);
    });
  }
}
