import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import { ReleaseError } from "../support/errors.js";
import { note } from "../support/events.js";
import { isFileName, isInside, realPath } from "../support/paths.js";
import type { Deployment, Part, Recipe } from "../recipes/recipe.js";
import type { PreparedBuild } from "../run/prepared-build.js";
import { refuseBuildPaths } from "./build-paths.js";
import { type InstallOptions, withBuild } from "./install.js";
import { removeCopiedInstalls } from "./install-record.js";
import { configuredLaunchers, type Launcher, writeLaunchers } from "./launchers.js";
import { checkPackageOptions, packageName } from "./package-options.js";
import { moveIntoPlace } from "./place.js";
import { placeToolchains } from "./place-toolchains.js";
import { copySelected, matcher, removeExcluded } from "./select-files.js";
import { settleTree } from "./staged-tree.js";

export interface DeployOptions extends InstallOptions {
  /** Absolute: where the application will run. */
  prefix: string;
  /** Absolute: a folder that stands in for `/` while the files are written. */
  destdir?: string;
  /** Whether parts that are already built are built again. Default: true. */
  update?: boolean;
}

export interface Deployed {
  name: string;
  /** The application's folder, as it was written: under `destdir`, if there is one. */
  directory: string;
  /** The launchers, likewise. */
  commands: string[];
}

/** Builds the release, then places what it needs at run time under a prefix. */
export function deploy(options: DeployOptions): Promise<Deployed> {
  return withBuild(options, async (build, manifest) => {
    const { config, runner } = build;
    const { root, temporary } = runner.options;
    const { prefix, destdir = "/" } = options;
    checkPackageOptions(config);
    const name = packageName(config, manifest);
    const folder = path.join("lib", name);
    const target = path.join(destdir, prefix);
    if (isInside(realPath(path.join(target, folder)), root)) {
      throw new ReleaseError(
        "PREFIX_TAKEN",
        `The release is unpacked in ${path.join(target, folder)}, which the install would replace.`,
        "Unpack it somewhere else, or choose another prefix.",
      );
    }
    const selected = ["include", "prefix-files"].some((option) => config.get("package", option));
    if (!selected && !build.parts.some(isDeployed)) throw nothingToPlace(manifest);
    await build.install({ update: options.update });

    // Outside the project, so that no recipe copies it into itself.
    const stage = fs.mkdtempSync(path.join(temporary, "prefix-"));
    const place = { directory: path.join(prefix, folder), staging: path.join(stage, folder) };
    fs.mkdirSync(place.staging, { recursive: true });
    const launchers = await deployParts(build, place);
    copySelected(config, "include", place.staging);
    copySelected(config, "prefix-files", stage);
    await removeCopiedInstalls(root, place.staging, folder);
    await removeExcluded(config, place.staging);
    if (fs.readdirSync(place.staging).length === 0 && !config.get("package", "prefix-files"))
      throw nothingToPlace(manifest);
    const configured = configuredLaunchers(config, launchers, place);
    const searched = await placeToolchains(manifest, configured, { ...options, ...place });
    const commands = writeLaunchers(configured, stage, searched);

    const files = settleTree(stage, prefix);
    await refuseBuildPaths(stage, files, {
      ...options,
      forbidden: [root, temporary, destdir, realPath(destdir)],
      wanted: [prefix, place.directory, path.join(prefix, "bin")],
      allowed: matcher(config, "allow-build-path", folder),
    });
    await moveIntoPlace({ stage, files, target, folder, release: manifest.name }, options.signal);
    if (!config.get("package", "commands") && !files.some((file) => isInside("bin", file))) {
      note(
        options,
        `No part has a command, so none is in ${path.join(prefix, "bin")}. Name one with package:commands='NAME = ./PATH'.`,
      );
    }
    return {
      name,
      directory: path.join(target, folder),
      commands: commands.map((command) => path.join(target, command)),
    };
  });
}

/** Runs each recipe's `deploy`, and returns the launchers that they asked for. */
async function deployParts(
  build: PreparedBuild,
  place: Omit<Deployment, "launcher">,
): Promise<Map<string, Launcher>> {
  const launchers = new Map<string, Launcher>();
  for (const planned of build.parts) {
    const { recipe, part } = planned;
    const launcher: Deployment["launcher"] = (name, file, { interpreter = [], env = {} } = {}) => {
      if (!isFileName(name))
        return part.warn(`"${name}" cannot name a command, so it is left out.`);
      if (launchers.has(name)) part.warn(`its command ${name} replaces an earlier one.`);
      const words = [...interpreter, path.join(place.directory, file)];
      launchers.set(name, { words, env, file, direct: interpreter.length === 0 });
    };
    if (isDeployed(planned))
      await build.step(planned, "deploy", () => recipe.deploy?.(part, { ...place, launcher }));
  }
  return launchers;
}

function isDeployed({ recipe, part }: { recipe: Recipe; part: Part }): boolean {
  return recipe.deploy !== undefined && (recipe.deploys?.(part) ?? true);
}

function nothingToPlace({ name }: Manifest): ReleaseError {
  return new ReleaseError(
    "NOTHING_TO_PLACE",
    `Nothing says which files ${name} needs at run time.`,
    "Name them in [package], or pass package:include=PATH and package:commands='NAME = ./PATH'.",
  );
}
