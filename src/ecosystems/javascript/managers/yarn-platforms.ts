import path from "node:path";
import semver from "semver";
import { readIfPresent } from "../../../support/paths.js";
import type { Platform } from "../../../support/platform.js";
import type { Part } from "../../../recipes/recipe.js";
import { type PackageJson, runsOn } from "../package-json.js";
import { askNpm } from "./ask-npm.js";
import { yarnEntries } from "./lock-formats.js";

const OPTIONAL_SECTION = /^ {2}optionalDependencies:\r?\n((?: {4}.*\r?\n?)+)/gm;
const DEPENDENCY_LINE = /^ {4}"?([^\s"]+)"? "?([^"\r\n]+)"?\r?\n?/gm;

/**
 * Yarn 1's lock file does not say which platform a package is for, so Yarn fetches every optional
 * one to find out. Here the registry's pages are asked instead, when the release is made. The
 * result gives the files to replace during an install, so that Yarn meets only a platform's own.
 */
export async function platformLocks(
  part: Part,
  directory: string,
): Promise<(platform: Platform) => Record<string, string>> {
  const lock = readIfPresent(path.join(directory, "yarn.lock"));
  const optional = new Set<string>();
  withOptional(lock, (label) => Boolean(optional.add(label)));
  if (optional.size === 0 || part.release.mode === "build") return () => ({});
  const limits = JSON.parse(
    await part.remember("platforms", async () =>
      JSON.stringify(
        part.release.mode === "create" ? await askLimits(part, directory, optional) : {},
      ),
    ),
  ) as Record<string, PackageJson>;
  return (platform) => ({
    "yarn.lock": withOptional(lock, (label) => runsOn(limits[label] ?? {}, platform)),
  });
}

/** `lock`, naming only those optional packages of a registry whose `NAME@VERSION` is to be kept. */
export function withOptional(lock: string, keep: (label: string) => boolean): string {
  const labels = new Map<string, string>();
  for (const block of lock.split(/^(?=[^\s#])/m)) {
    const [{ name, version } = {}] = yarnEntries(block);
    for (const pattern of block.split(/:\r?\n/, 1)[0]!.split(", "))
      if (version) labels.set(pattern.replaceAll('"', ""), `${name}@${version}`);
  }
  return lock.replace(OPTIONAL_SECTION, (section, lines: string) => {
    const kept = lines.replace(DEPENDENCY_LINE, (line, name: string, range: string) => {
      const label = semver.validRange(range) && labels.get(`${name}@${range}`);
      return !label || keep(label) ? line : "";
    });
    return kept && section.slice(0, -lines.length) + kept;
  });
}

/** The `os`, `cpu` and `libc` of those of `labels` that have any. */
async function askLimits(
  part: Part,
  directory: string,
  labels: ReadonlySet<string>,
): Promise<Record<string, PackageJson>> {
  const sorted = [...labels].sort();
  // Aliases let one manifest hold several versions of a package.
  const aliases = sorted.map((label, index) => [`alias-${index}`, `npm:${label}`]);
  const manifest = { optionalDependencies: Object.fromEntries(aliases) };
  const entries = await askNpm<PackageJson>(part, { directory, tool: "yarn", manifest });
  return Object.fromEntries(
    sorted.flatMap((label, index) => {
      const { os, cpu, libc } = entries[`node_modules/alias-${index}`] ?? {};
      return (os ?? cpu ?? libc) ? [[label, { os, cpu, libc }]] : [];
    }),
  );
}
