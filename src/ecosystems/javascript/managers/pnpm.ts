import os from "node:os";
import path from "node:path";
import semver from "semver";
import { readIfPresent } from "../../../support/paths.js";
import { type Platform, platformName } from "../../../support/platform.js";
import type { Part } from "../../../recipes/recipe.js";
import { commandsOf, type PackageJson, readPackageJson, runsOn } from "../package-json.js";
import { readYaml } from "../read-yaml.js";
import { cacheFolder } from "../settings/cache-folder.js";
import { prefixed, registriesFile } from "../settings/client.js";
import { pnpmStore, untilSeeded } from "../settings/seed-pnpm.js";
import { pnpmEntries } from "./lock-formats.js";
import {
  type Invocation,
  platformArguments,
  type SetUp,
  supportedArchitectures,
} from "./manager.js";
import { type Distribution, provide, writeCommands } from "./provide.js";
import { wantedVersion } from "./wanted-version.js";

const PNPM: Distribution = {
  tool: "pnpm",
  package: "pnpm",
  native: (platform) => [`@pnpm/exe.${platformName(platform)}`],
};
const LOCK = "pnpm-lock.yaml";
/** The pnpm that goes with each older lock format. */
const VERSIONS: Record<string, string> = { "5.3": "6", "5.4": "7", "6.0": "8", "6.1": "8" };

export const setUpPnpm: SetUp = async (part, directory) => {
  const wanted = wantedVersion(part, directory, "pnpm", usualVersion(directory));
  const { version, folder, native, host } = await provide(part, directory, PNPM, wanted);
  const script = (): string =>
    new Map(commandsOf({ folder, json: readPackageJson(folder)! })).get("pnpm")!;
  const seeded =
    part.release.mode === "install" && semver.major(version) === 10
      ? untilSeeded(part.home)
      : undefined;
  const program = native
    ? [path.join(folder, "pnpm")]
    : ["node", ...(seeded?.args ?? []), script()];
  const pnpm = ["env", `npm_config_userconfig=${registriesFile(part.home, "pnpm")}`, ...program];
  const modern = semver.major(version) >= 11;
  return {
    command: "pnpm",
    path: [writeCommands(part, { pnpm, pnpx: [...pnpm, "dlx"] })],
    env: {
      ...prefixed(modern ? "pnpm_config_" : "npm_config_", {
        ...settings(part),
        // By a proxy, pnpm 10 opens a tunnel for each request. By the Node shim it reuses connections.
        ...(!modern && { noproxy: host }),
      }),
      ...seeded?.env,
      // With two processors pnpm would link in one thread, while its main one has little to do.
      ...(seeded && os.availableParallelism() === 2 && { PNPM_MAX_WORKERS: "2" }),
    },
    program: { file: program.at(-1)!, folder, native },
    runArguments: ["run"],
    readLock: async (file) => pnpmEntries((await readYaml(file))!),
    install: (locking) => ({
      args: [
        "install",
        locking === "frozen" ? "--frozen-lockfile" : "--no-frozen-lockfile",
        ...(modern ? [] : ["--prod=false"]),
        // In pnpm 10, pnpm-workspace.yaml wins over variables, and an age of 0 here means "before now".
        ...(part.release.mode === "install" && semver.major(version) === 10
          ? ["--config.minimum-release-age=", "--config.trust-policy=off"]
          : []),
      ],
      creates: [LOCK],
    }),
    pick(platform) {
      if (semver.gte(version, "10.14.0")) return { args: platformArguments(platform) };
      if (semver.lt(version, "8.10.0")) return pickByLock(part, directory, platform);
      const json = readPackageJson(directory)!;
      const pnpm = { ...json.pnpm, supportedArchitectures: supportedArchitectures(platform) };
      return {
        args: ["--ignore-scripts"],
        files: { "package.json": JSON.stringify({ ...json, pnpm }) },
      };
    },
  };
};

/** Before pnpm could pick a platform, it went by what its lock file says of each package. */
async function pickByLock(part: Part, directory: string, platform: Platform): Promise<Invocation> {
  const lock = part.flag("locked", true) && (await readYaml(path.join(directory, LOCK)));
  if (!lock) return { args: ["--force", "--ignore-scripts"] };
  for (const entry of Object.values(lock.packages ?? {}) as PackageJson[]) {
    const os = runsOn(entry, platform) ? undefined : ["none"];
    Object.assign(entry, { os, cpu: undefined, libc: undefined });
  }
  return { args: ["--ignore-scripts"], files: { [LOCK]: JSON.stringify(lock) } };
}

function usualVersion(directory: string): string {
  const lock = readIfPresent(path.join(directory, LOCK));
  if (/^---/.test(lock)) return ">=11";
  return VERSIONS[/^lockfileVersion: ['"]?([\d.]+)/m.exec(lock)?.[1] ?? ""] ?? "10";
}

function settings({ home, temporary, release }: Part): Record<string, string> {
  return {
    // A store that the project names may be warm, and would hide downloads.
    store_dir: pnpmStore(home),
    cache_dir: cacheFolder(temporary, home, "pnpm-cache"),
    enable_global_virtual_store: "false",
    manage_package_manager_versions: "false",
    package_manager_strict: "false",
    pm_on_fail: "ignore",
    verify_deps_before_run: "false",
    confirm_modules_purge: "false",
    // These policies were applied when the release was made, and the target's clock may be wrong.
    ...(release.mode === "install" && {
      minimum_release_age: "0",
      trust_policy: "off",
      trust_lockfile: "true",
    }),
  };
}
