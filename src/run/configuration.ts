import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { ConfigOrigin } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { type ConfigSource, loadConfig } from "../config/load.js";
import { ReleaseError } from "../support/errors.js";
import { isFile, isInside, staysInside } from "../support/paths.js";
import { RESOLUTION_OPTIONS } from "../recipes/resolution.js";
import { didYouMean } from "../support/text.js";
import { refuseWrongCase } from "./configuration-case.js";

/** The options of `[release]`. docs/reference/options.md describes them. */
export const RELEASE_OPTIONS = [
  "parts",
  "name",
  "version",
  "directory",
  "bin-directory",
  "parts-directory",
  "environment",
  "download-cache",
  "offline",
  "skip-urls",
  "timeout",
  "retries",
  "create-repeatable",
  "ignore-files",
  "sandbox",
  "system-packages",
  "allow-prebuilt",
  ...RESOLUTION_OPTIONS,
];

const DEFAULTS = "[release]\nbin-directory = bin\nparts-directory = parts\n";

/** Reads a location in the project, or else asks `outside`. */
export type ReadOutside = (location: string) => Promise<Buffer | undefined>;

export interface Origin extends ConfigOrigin {
  /** A file that was put into the unpacked release, and comes over its configuration. */
  added?: string;
}

export interface ConfigRequest {
  root: string;
  origin: Origin;
  outside: ReadOutside;
  /** Whether the user's defaults file applies. It never does to a release. */
  userDefaults?: boolean;
}

/** The whole configuration, with the folders of `[release]` checked and made absolute. */
export async function loadProjectConfig(request: ConfigRequest): Promise<Config> {
  const config = await loadSources(request);
  refuseWrongCase(config);
  refuseUnknownOptions(config, "release", RELEASE_OPTIONS);
  if (config.raw("release", "parts") === undefined) {
    throw new ReleaseError(
      "NO_PARTS",
      "Nothing at the project's root says how to build it, and no configuration lists any parts.",
      "Write a release.cfg that gives the build command; `source-release init` starts one.",
    );
  }
  if (config.raw("release", "directory") !== undefined) {
    throw config.invalid(
      "release",
      "directory",
      "is always the project's folder",
      "Remove the option.",
    );
  }
  config.set("release", "directory", request.root);
  for (const option of ["bin-directory", "parts-directory", "download-cache"]) {
    const value = config.get("release", option);
    // A user's defaults may well name one download cache for all of their projects.
    if (!value || (option === "download-cache" && request.userDefaults)) continue;
    config.set("release", option, projectPath(config, "release", option, value));
  }
  return config;
}

/** `value`, which an option gave, as an absolute path inside the project. */
export function projectPath(
  config: Config,
  section: string,
  option: string,
  value: string,
  written = config.raw(section, option) ?? "",
): string {
  const root = config.get("release", "directory")!;
  const target = path.resolve(root, value);
  // `${release:directory}/x` moves with the project; a path that is written out in full does not.
  const fixed = path.isAbsolute(written);
  if (!fixed && !value.startsWith("~") && staysInside(root, target)) return target;
  const problem = `is "${value}", which ${fixed ? "is an absolute path" : "lies outside the project"}`;
  throw config.invalid(
    section,
    option,
    problem,
    "Give a path inside the project, relative to its root.",
  );
}

/** An option that nothing reads is a slip of the pen, unless another value refers to it. */
export function refuseUnknownOptions(
  config: Config,
  section: string,
  known: readonly string[],
): void {
  const unknown = config
    .options(section)
    .find((name) => !known.includes(name) && !config.isReferenced(section, name));
  if (unknown === undefined) return;
  throw new ReleaseError(
    "OPTION_UNKNOWN",
    `${config.where(section, unknown)}: [${section}] has no option "${unknown}".`,
    `${didYouMean(unknown, known)}Its options are: ${known.join(", ")}.`,
  );
}

/** The arguments that are for us, where the rest are for the tool whose project this is. */
export function ownArguments(origin: ConfigOrigin): string[] {
  return origin.arguments.filter(
    (argument) => !origin.foreign || /^(release|mirrors|package):/.test(argument),
  );
}

export function loadSources({
  root,
  origin,
  outside,
  userDefaults,
}: ConfigRequest): Promise<Config> {
  const sources: ConfigSource[] = [{ name: "the defaults", text: DEFAULTS }];
  if (userDefaults) sources.push({ location: userDefaultsFile(), optional: true });
  if (origin.detected) sources.push({ name: "the detected configuration", text: origin.detected });
  if (origin.file) sources.push({ location: origin.file });
  if (origin.added) sources.push({ location: origin.added });
  const read = async (location: string): Promise<Buffer | undefined> => {
    const file = path.resolve(root, location);
    if (location.includes("://") || !isInside(root, file)) return outside(location);
    return isFile(file) ? fs.readFileSync(file) : undefined;
  };
  return loadConfig({ sources, args: ownArguments(origin), read });
}

function userDefaultsFile(): string {
  const base = process.env.XDG_CONFIG_HOME || path.join(os.homedir(), ".config");
  return path.resolve(base, "source-release/default.cfg");
}
