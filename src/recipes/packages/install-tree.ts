import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../cache/digest.js";
import { words } from "../../config/values.js";
import { removeTree } from "../../paths.js";
import { currentPlatform, parsePlatform, platformName } from "../../platform.js";
import { withScratch } from "../folders.js";
import { readJsonObject } from "../javascript/package-json.js";
import type { Part, RunOptions } from "../recipe.js";
import { wantsNewest } from "../resolution.js";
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

/** npm's lock file of the last install, and a digest of what was asked for then. */
interface Earlier {
  stamp: string;
  lock: { packages?: Record<string, { name?: string; version?: string; link?: boolean }> };
}

/** Fills the part's node_modules, and builds the linked folders that the requirements lead to. */
export async function installTree(part: Part, wanted: Wanted): Promise<void> {
  const { location } = part;
  const { requirements, linked, run } = wanted;
  refuseForeignLocation(part);
  part.creates(location);
  const manifests = manifestsFor(part, location, requirements, linked);
  const stamp = sha256(JSON.stringify([[...manifests], run, process.versions.modules]));
  // It lies outside the location, so that it outlasts a change to the part's options.
  const record = path.join(
    part.home,
    `packages-${sha256(path.relative(part.root, location))}.json`,
  );
  const earlier = wantsNewest(part) ? undefined : readEarlier(part, record);

  if (earlier?.stamp !== stamp || !fs.existsSync(path.join(location, "node_modules"))) {
    fs.rmSync(record, { force: true });
    for (const name of ["node_modules", "develop"]) await removeTree(path.join(location, name));
    writeManifests(manifests);
    const lockFile = path.join(location, "package-lock.json");
    if (earlier) fs.writeFileSync(lockFile, JSON.stringify(earlier.lock));
    if (requirements.size + linked.size > 0) await npmInstall(part, location, [], run);
    fs.mkdirSync(path.join(location, "node_modules"), { recursive: true });
    fs.writeFileSync(record, JSON.stringify({ stamp, lock: readJsonObject(lockFile) ?? {} }));
    fs.rmSync(lockFile, { force: true });
  }
  linkFolders(location, linked);
  for (const { name, develop } of findPackages(location, requirements.keys(), linked))
    if (develop) await buildFolder(part, name, linked.get(name)!, run);
  await fetchOtherPlatforms(part, wanted);
}

/** Nothing if a pin has since come to rule out one of its versions. */
function readEarlier(part: Part, record: string): Earlier | undefined {
  const earlier = readJsonObject<Earlier>(record);
  const pins =
    part.options.versions ??
    part.lookup(part.name, "versions") ??
    part.lookup("release", "versions");
  const allowed = Object.entries(earlier?.lock.packages ?? {}).every(([place, entry]) => {
    const pin = pins && part.lookup(pins, entry.name ?? place.split("node_modules/").pop()!);
    return !pin || entry.link || words(pin).includes(entry.version ?? "");
  });
  return allowed ? earlier : undefined;
}

async function npmInstall(
  part: Part,
  cwd: string,
  more: readonly string[],
  run: RunOptions,
): Promise<void> {
  const [settings, copy] = [part.root, cwd].map((folder) => path.join(folder, ".npmrc"));
  if (fs.existsSync(settings!)) fs.copyFileSync(settings!, copy!);
  const flags = ["--package-lock", "--install-links=false", "--include=dev", "--workspaces=false"];
  try {
    await part.run("npm", ["install", ...flags, ...more], { ...run, cwd });
  } finally {
    fs.rmSync(copy!, { force: true });
  }
}

/** Installs once more for each `--platform`, in a scratch folder, so that its packages ship. */
async function fetchOtherPlatforms(part: Part, wanted: Wanted): Promise<void> {
  const { requirements, linked, run } = wanted;
  for (const name of new Set(part.release.platforms)) {
    if (name === platformName(currentPlatform()) || requirements.size === 0) continue;
    const { os, arch, musl } = parsePlatform(name)!;
    const libc = os === "linux" ? [`--libc=${musl ? "musl" : "glibc"}`] : [];
    await withScratch(part, async (folder) => {
      writeManifests(manifestsFor(part, folder, requirements, linked));
      await npmInstall(
        part,
        folder,
        [`--os=${os}`, `--cpu=${arch}`, ...libc, "--ignore-scripts"],
        run,
      );
    });
  }
}
