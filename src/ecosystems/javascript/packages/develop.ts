import fs from "node:fs";
import path from "node:path";
import semver from "semver";
import { sha256 } from "../../../cache/digest.js";
import { ReleaseError } from "../../../support/errors.js";
import { isFolder, isInside, staysInside } from "../../../support/paths.js";
import { link } from "../../../recipes/folders.js";
import { type Package, type PackageJson, readPackageJson } from "../package-json.js";
import type { Part, RunOptions } from "../../../recipes/recipe.js";
import { developFolders } from "../../../recipes/resolution.js";
import { isPackageName, type Requirements } from "./requirements.js";

/** The project's folders that are installed as links, by the name that leads to each. */
export type Linked = ReadonlyMap<string, Package>;

/** The `develop` folders, and those that `file:` names in the requirements or in one of these. */
export function findLinked(part: Part, requirements: Requirements): Linked {
  const linked = new Map<string, Package>();
  const add = (folder: string, given?: string): void => {
    const json = readPackageJson(folder);
    if (!json) return;
    const name = given ?? json.name;
    const other = linked.get(name ?? "")?.folder ?? folder;
    const [one, two] = [other, folder].map((place) => path.relative(part.root, place) || ".");
    if (!isPackageName(name))
      throw part.invalid("develop", `names ${two}, whose package has no valid name`, "Name it.");
    if (other !== folder)
      throw part.invalid("develop", `Both ${one} and ${two} hold ${name}`, "Keep one of them.");
    linked.set(name, { folder, json });
  };
  const follow = (base: string, specs: Iterable<[string, string]>): void => {
    for (const [name, spec] of specs) {
      const target = localPath(part, base, spec);
      if (target && isFolder(target)) add(fs.realpathSync(target), name);
    }
  };
  for (const folder of developFolders(part)) add(fs.realpathSync(folder));
  follow(part.root, requirements);
  for (const { folder, json } of linked.values()) follow(folder, Object.entries(neededBy(json)));

  for (const [name, spec] of requirements) checkVersion(linked, name, spec, `[${part.name}]`);
  for (const [asker, { json }] of linked)
    for (const [name, spec] of Object.entries(neededBy(json)))
      checkVersion(linked, name, spec, asker);
  return linked;
}

/** The file or folder that a `file:` spec names. */
export function localPath(part: Part, base: string, spec: string): string | undefined {
  const written = /^file:(.*)/.exec(spec)?.[1] ?? /^\.\.?\/.*/.exec(spec)?.[0];
  if (written === undefined) return undefined;
  const target = path.resolve(base, written);
  if (staysInside(part.root, target)) return target;
  throw new ReleaseError(
    "OUTSIDE_PROJECT",
    `The dependency at ${written} lies outside the project, so a release cannot hold it.`,
    "Move it into the project, or offer it through find-links.",
  );
}

/** A folder's `prepare` script builds it, with its development dependencies. */
function neededBy(json: PackageJson): Record<string, string> {
  return {
    ...(json.scripts?.prepare && json.devDependencies),
    ...json.peerDependencies,
    ...json.dependencies,
    ...json.optionalDependencies,
  };
}

/**
 * npm installs nothing for a link that leads out of its tree. So it is shown a stand-in, which is
 * a package.json in this folder, and the linked folder's dependencies are looked up from here.
 */
export function standIn(location: string, name: string): string {
  return path.join(location, "develop", name);
}

/** The folder in which Node, starting at `from` in the part's tree, finds the package `name`. */
export function locate(location: string, from: string, name: string): string | undefined {
  for (let folder = from; isInside(location, folder); folder = path.dirname(folder)) {
    const found = path.join(folder, "node_modules", name);
    if (fs.existsSync(found)) return found;
  }
  return undefined;
}

/** Points the part's links at the real folders, in place of their stand-ins. */
export function linkFolders(location: string, linked: Linked): void {
  for (const [name, { folder }] of linked) link(path.join(location, "node_modules", name), folder);
}

/** Runs a linked folder's install scripts. Parts share the folder, so the first of a run does it. */
export async function buildFolder(
  part: Part,
  name: string,
  { folder, json }: Package,
  run: RunOptions,
): Promise<void> {
  const done = path.join(part.temporary, `develop-${sha256(folder)}`);
  if (fs.existsSync(done)) return;
  const from = standIn(part.location, name);
  for (const dependency of Object.keys(neededBy(json)).filter(isPackageName)) {
    const found = locate(part.location, from, dependency);
    if (found) lendDependency(part, path.join(folder, "node_modules"), dependency, found);
  }
  const isAddon = fs.existsSync(path.join(folder, "binding.gyp"));
  if (isAddon) part.creates(path.join(folder, "build"));
  const { preinstall, install, postinstall, prepare } = json.scripts ?? {};
  if (isAddon || preinstall || install || postinstall || prepare) {
    const tools = [from, part.location].map((place) => path.join(place, "node_modules/.bin"));
    await part.run("npm", ["rebuild", "--no-bin-links", "--install-links=false", name], {
      cwd: part.location,
      // The folder is the project's own, so its scripts need no approval.
      env: { ...run.env, npm_config_dangerously_allow_all_scripts: "true" },
      path: [...(run.path ?? []), ...tools],
    });
  }
  fs.writeFileSync(done, "");
}

/** For build tools and a plain `node`. What the folder's owner installed there stays. */
function lendDependency(part: Part, modules: string, name: string, found: string): void {
  const file = path.join(modules, name);
  if (fs.existsSync(file)) {
    const target = fs.realpathSync(file);
    const ours = [part.location, part.lookup("release", "parts-directory")!];
    if (target === file || !ours.some((place) => isInside(place, target))) return;
  }
  part.creates(modules, path.dirname(file), file);
  link(file, found);
}

function checkVersion(linked: Linked, name: string, spec: string, asker: string): void {
  const version = linked.get(name)?.json.version;
  if (!version || !semver.validRange(spec)) return;
  if (semver.satisfies(version, spec, { includePrerelease: true })) return;
  throw new ReleaseError(
    "PIN_CONFLICT",
    `${asker} requires ${name}@${spec}, but the folder that is developed holds ${version}.`,
    "Change the requirement or the folder's version, or take the folder out of develop.",
  );
}
