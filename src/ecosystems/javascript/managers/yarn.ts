import fs from "node:fs";
import path from "node:path";
import semver from "semver";
import { readIfPresent } from "../../../support/paths.js";
import { currentPlatform } from "../../../support/platform.js";
import type { Part } from "../../../recipes/recipe.js";
import { readIntegrity } from "../installed/yarn-notes.js";
import { readText } from "../package-json.js";
import { cacheFolder } from "../settings/cache-folder.js";
import { registriesFile } from "../settings/client.js";
import { setUpBerry } from "./berry.js";
import { yarnEntries } from "./lock-formats.js";
import type { Manager, SetUp } from "./manager.js";
import { provide, writeCommands } from "./provide.js";
import { type Wanted, wantedVersion } from "./wanted-version.js";
import { findOptional, platformFiles } from "./yarn-platforms.js";

/** The Yarn that writes each lock format. Any other would rewrite the file. */
const VERSIONS: Record<string, string> = {
  4: "2 || 3.0",
  5: "3.1",
  6: "^3.2",
  8: ">=4.0.0 <4.14.0",
  9: "4.14",
};

/** Yarn 1 and its successors share a name and little else. */
export const setUpYarn: SetUp = (part, directory) => {
  const usual = usualVersion(directory);
  const wanted = wantedVersion(part, directory, "yarn", usual);
  const fits = (range: string): boolean => semver.intersects(wanted.range, range);
  const classic = fits("0 || 1") && (usual === "1" || !fits(usual));
  const bundled = /^yarnPath:/m.test(readIfPresent(path.join(directory, ".yarnrc.yml")));
  return (classic && !bundled ? setUpClassic : setUpBerry)(part, directory, wanted);
};

function usualVersion(directory: string): string {
  const lock = readIfPresent(path.join(directory, "yarn.lock"));
  const format = /^__metadata:\s+version: (\d+)/m.exec(lock)?.[1];
  if (format) return VERSIONS[format] ?? ">=4";
  return !lock.trim() && fs.existsSync(path.join(directory, ".yarnrc.yml")) ? ">=4" : "1";
}

async function setUpClassic(part: Part, directory: string, wanted: Wanted): Promise<Manager> {
  const { folder } = await provide(part, directory, { tool: "yarn", package: "yarn" }, wanted);
  const registries = `npm_config_userconfig=${registriesFile(part.home, "yarn")}`;
  const [node, script] = [["env", registries, "node"], path.join(folder, "bin/yarn.js")];
  const yarn = [...node, script];
  const env = {
    // A cache that the project names may be warm, and would hide downloads.
    YARN_CACHE_FOLDER: cacheFolder(part.temporary, part.home, "yarn-cache"),
    SKIP_YARN_COREPACK_CHECK: "1",
  };
  const optional = await findOptional(part, directory, { node, script, env });
  return {
    command: "yarn",
    path: [writeCommands(part, { yarn, yarnpkg: yarn })],
    env,
    program: { file: script, folder },
    runArguments: ["run"],
    readLock: (file) => yarnEntries(readText(file)),
    install: (locking) => ({
      args: [
        "install",
        locking === "frozen" ? "--frozen-lockfile" : "--pure-lockfile",
        "--production=false",
        "--non-interactive",
      ],
      files: platformFiles(optional, currentPlatform()),
    }),
    unlocked,
    pick: (platform) => ({
      args: ["--ignore-platform", "--ignore-scripts"],
      files: platformFiles(optional, platform),
    }),
  };
}

/** Yarn 1 does not hold workspaces to a frozen lock file. */
function unlocked(folder: string): string[] {
  const lock = readIfPresent(path.join(folder, "yarn.lock"));
  return Object.entries(readIntegrity(folder).lockfileEntries ?? {})
    .filter(
      ([pattern, resolved]) =>
        resolved.includes("://") && !lock.includes(resolved) && !lock.includes(pattern),
    )
    .map(([pattern]) => `It lacks ${pattern}`);
}
