import fs from "node:fs";
import path from "node:path";
import { findCommand, isFile, isFolder, realPath } from "../../../support/paths.js";
import { copyFiles, extraLibraries, filesUnder, linkCommands } from "../../toolchain-copy.js";
import type { Toolchain, ToolchainRequest } from "../../toolchain.js";
import { readPackageJson } from "../package-json.js";
import { NODE, NPM, NPM_COMMANDS, NPM_FOLDER } from "./registry.js";

interface OwnNpm {
  folder: string;
  version: string;
  engines?: { node?: string };
}

/** The Node that runs this, unless it is linked against its distribution's libraries. */
export async function copyNode(request: ToolchainRequest): Promise<Toolchain | undefined> {
  const program = fs.realpathSync(process.execPath);
  if ((await extraLibraries([program], request))?.size !== 0) return undefined;
  const prefix = path.resolve(program, "../..");
  const files = filesUnder(path.join(prefix, "include/node"), "include/node").set(
    "bin/node",
    program,
  );
  const license = ["LICENSE", "share/doc/node/LICENSE", "share/doc/nodejs/copyright"]
    .map((name) => path.join(prefix, name))
    .find(isFile);
  if (license) files.set("LICENSE", license);
  return {
    ...NODE,
    version: process.versions.node,
    sources: [],
    copied: [...files.values()],
    stage: async (folder) => copyFiles(files, folder),
  };
}

export function ownNpm(): OwnNpm | undefined {
  const command = findCommand("npm");
  if (!command) return undefined;
  const folder = path.resolve(realPath(command), "../..");
  const { name, version, engines } = readPackageJson(folder) ?? {};
  return name === "npm" && version ? { folder, version, engines } : undefined;
}

/** Nothing for a distribution's npm, whose dependencies are packages of the system. */
export function copyNpm({ folder: source, version }: OwnNpm): Toolchain | undefined {
  const bundled = path.join(source, "node_modules/semver");
  if (!isFolder(bundled) || realPath(bundled) !== bundled) return undefined;
  // npmrc holds this machine's settings.
  const files = filesUnder(source, NPM_FOLDER, /^\.?npmrc$/);
  const stage = async (folder: string): Promise<void> => {
    copyFiles(files, folder);
    linkCommands(folder, NPM_COMMANDS);
  };
  return { ...NPM, version, sources: [], copied: [...files.values()], stage };
}
