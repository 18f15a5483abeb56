import fs from "node:fs";
import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import type { Platform } from "../../../support/platform.js";
import type { Part } from "../../../recipes/recipe.js";
import { replacementsOf } from "../../../recipes/replacements.js";
import { type PackageJson, readPackageJson, runsOn } from "../package-json.js";
import { optionVariables } from "../settings/option-variables.js";
import { findWorkspaces } from "../workspaces.js";
import { askNpm } from "./ask-npm.js";
import { type Classic, resolveLock } from "./yarn-resolve.js";
import { labelsIn, STAND_IN, withOptional, withoutReplaced, withStandIns } from "./yarn-trim.js";

/** `direct` says that a package.json of the project names the package. */
type Limit = Pick<PackageJson, "os" | "cpu" | "libc"> & { direct?: true };

/** A project's lock file, and the platforms of its optional packages by `NAME@VERSION`. */
export interface Optional {
  lock: string;
  /** Whether `lock` is known to lack nothing. */
  isWhole?: boolean;
  limits: Record<string, Limit>;
}

/**
 * Yarn 1's lock file does not say which platform a package is for, so Yarn fetches every optional
 * one to find out. Here the registry's pages are asked instead, when the release is made, which
 * takes `yarn`. Where no lock file settles the versions, the release keeps the one that Yarn writes.
 */
export async function findOptional(
  part: Part,
  directory: string,
  yarn?: Classic,
): Promise<Optional> {
  const file = path.join(directory, "yarn.lock");
  if (part.release.mode === "build" || ignoresPlatforms(part, directory))
    return { lock: readIfPresent(file), limits: {} };
  const asks = part.release.mode === "create" && yarn;
  const resolve = async (): Promise<string> => {
    const lock = asks ? await resolveLock(part, directory, yarn) : "";
    return lock && (await optionalIn(lock, directory)).size > 0 ? lock : "";
  };
  const isSettled = fs.existsSync(file) && part.flag("locked", true);
  const resolved = isSettled ? "" : await part.remember("lock", resolve);
  const lock = withoutReplaced(resolved, replacementsOf(part, "npm")) || readIfPresent(file);
  const limits = await part.remember("platforms", async () =>
    JSON.stringify(asks ? await askLimits(part, directory, await optionalIn(lock, directory)) : {}),
  );
  return {
    lock,
    isWhole: isSettled || resolved !== "",
    limits: JSON.parse(limits) as Optional["limits"],
  };
}

/** The files to replace during an install, so that Yarn meets only the packages of `platform`. */
export function platformFiles(
  { lock, limits }: Optional,
  platform: Platform,
): Record<string, string> {
  const labels = Object.keys(limits);
  if (labels.length === 0) return {};
  const fits = (label: string): boolean => runsOn({ ...limits[label], libc: undefined }, platform);
  const fitsWell = (label: string): boolean => runsOn(limits[label] ?? {}, platform);
  // Yarn ignores `libc`, and a package for the other C library may be the only one, and work.
  const trimmed = withOptional(
    lock,
    (label, siblings) =>
      fitsWell(label) || (fits(label) && !siblings.some((twin) => limits[twin] && fitsWell(twin))),
  );
  const foreign = labels.filter((label) => limits[label]!.direct && !fits(label));
  return {
    "yarn.lock": withStandIns(trimmed, foreign),
    ...(foreign.length > 0 && { [STAND_IN.file]: STAND_IN.text }),
  };
}

/** A project that asks for every platform's packages gets them. */
function ignoresPlatforms(part: Part, directory: string): boolean {
  const files = [directory, part.root].flatMap((folder) =>
    [".yarnrc", ".npmrc"].map((name) => readIfPresent(path.join(folder, name))),
  );
  const variables = Object.entries(optionVariables(part)).map((pair) => pair.join("="));
  return [part.options["install-arguments"] ?? "", ...variables, ...files].some((text) =>
    /^[^#;\n]*ignore[-_]platform(?![" =]*false)/im.test(text),
  );
}

/** The optional packages of `lock`, and for each whether the project itself names it. */
async function optionalIn(lock: string, directory: string): Promise<Map<string, boolean>> {
  const found = new Map<string, boolean>();
  withOptional(lock, (label) => Boolean(found.set(label, false)));
  const labelFor = labelsIn(lock);
  const workspaces = await findWorkspaces(directory);
  for (const json of [readPackageJson(directory), ...workspaces.map((each) => each.json)]) {
    for (const [name, range] of Object.entries(json?.optionalDependencies ?? {})) {
      const label = labelFor(name, String(range));
      if (label) found.set(label, true);
    }
  }
  return found;
}

/** The `os`, `cpu` and `libc` of those of `optional` that have any. */
async function askLimits(
  part: Part,
  directory: string,
  optional: ReadonlyMap<string, boolean>,
): Promise<Record<string, Limit>> {
  if (optional.size === 0) return {};
  const sorted = [...optional.keys()].sort();
  // Aliases let one manifest hold several versions of a package.
  const aliases = sorted.map((label, index) => [`alias-${index}`, `npm:${label}`]);
  const manifest = { optionalDependencies: Object.fromEntries(aliases) };
  const entries = await askNpm<PackageJson>(part, { directory, tool: "yarn", manifest });
  return Object.fromEntries(
    sorted.flatMap((label, index) => {
      const { os, cpu, libc } = entries[`node_modules/alias-${index}`] ?? {};
      const direct = optional.get(label) || undefined;
      return (os ?? cpu ?? libc) ? [[label, { os, cpu, libc, direct }]] : [];
    }),
  );
}
