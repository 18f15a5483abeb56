import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import { readIfPresent } from "../../support/paths.js";
import { type Platform, platformName } from "../../support/platform.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { markersOf, wheelPlatforms } from "./standards/platform-tags.js";
import type { Virtualenv } from "./virtualenv.js";

/**
 * `pip download --platform` picks the other platform's wheels, but reads markers as this machine
 * and refuses source distributions. This runs it with both put right.
 */
const FOREIGN_PIP = `
import json, sys
from pip._vendor.packaging import markers
environment = dict(markers.default_environment(), **json.loads(sys.argv[1]))
markers.default_environment = lambda: dict(environment)
from pip._internal.cli import cmdoptions, main
cmdoptions.check_dist_restriction = lambda *args, **options: None
sys.exit(main.main(sys.argv[2:]))`;

/** Has pip resolve `wanted` for each other platform, with the build requirements that it meets. */
export async function fetchForPlatforms(
  part: Part,
  venv: Virtualenv,
  wanted: readonly string[],
  options: RunOptions,
): Promise<void> {
  for (const platform of otherPlatforms(part))
    await fetchForPlatform(part, venv, platform, wanted, options);
}

export async function fetchForPlatform(
  part: Part,
  venv: Virtualenv,
  platform: Platform,
  wanted: readonly string[],
  options: RunOptions,
): Promise<void> {
  const folder = fs.mkdtempSync(path.join(part.temporary, "platform-"));
  const log = path.join(folder, "log");
  const download = (args: readonly string[], env = {}): Promise<string> => {
    const tags = wheelPlatforms(platform).map((tag) => `--platform=${tag}`);
    const command = ["download", "--no-cache-dir", "--dest", folder, ...tags, ...args];
    const script = ["-I", "-c", FOREIGN_PIP, JSON.stringify(markersOf(platform))];
    return part
      .run(venv.python, [...script, ...command], { ...options, env: { ...options.env, ...env } })
      .catch((error: unknown) => Promise.reject(unavailable(error, platform)));
  };
  await download(wanted, { PIP_LOG: log });
  // Only the pips that fill build environments install anything, and they share the log.
  const environments = readIfPresent(log).match(/(?<=Successfully installed ).*/g) ?? [];
  const formats = wanted.filter((word) => /^--(no|only)-binary=/.test(word));
  for (const line of new Set(environments)) {
    const pins = line
      .trim()
      .split(" ")
      .map((name) => name.replace(/-(?=[^-]*$)/, "=="));
    await download([...formats, ...pins]);
  }
}

function unavailable(error: unknown, platform: Platform): unknown {
  if (!(error instanceof ReleaseError) || error.code !== "COMMAND_FAILED") return error;
  const known = new ReleaseError(
    "PLATFORM_UNAVAILABLE",
    `pip cannot find the project's packages for ${platformName(platform)}.`,
    "Choose versions that have a wheel for that platform or a source distribution, or leave the platform out.",
  );
  return Object.assign(known, { output: error.output });
}
