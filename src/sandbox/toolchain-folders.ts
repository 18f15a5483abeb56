import fs from "node:fs";
import path from "node:path";
import { isInside, realPath } from "../support/paths.js";

/** Folders with a `bin` that also hold their user's downloads or settings. */
const MIXED = /\/\.(local|cargo|bun|deno|yarn|m2|gradle|config)$/;
const STORES = ["registry", "pkg/mod"];

/**
 * What must stay in sight of `hidden` for the toolchains that `env` names to work: the folders of
 * its variables, and the installation behind each command on its `PATH`.
 */
export function toolchainFolders(env: Record<string, string>, hidden: readonly string[]): string[] {
  const tops = [...new Set([...hidden, ...hidden.map(realPath)])];
  const isHidden = (name: string): boolean => tops.some((top) => isInside(top, name));
  const found = new Set<string>();
  const keep = (folder: string): void => {
    if (!tops.some((top) => isInside(folder, top))) found.add(folder);
  };
  const searched = new Set<string>();

  const addCommands = (folder: string): void => {
    if (searched.has(realPath(folder))) return keep(installationOf(folder));
    searched.add(realPath(folder));
    keep(folder);
    keep(installationOf(folder));
    for (const target of linkTargets(folder).filter(isHidden)) {
      found.add(target);
      addCommands(path.dirname(target));
    }
  };
  for (const [name, value] of Object.entries(env)) {
    const folders = value
      .split(path.delimiter)
      .filter((each) => path.isAbsolute(each) && fs.existsSync(each));
    if (name !== "TMPDIR") folders.forEach(name === "PATH" ? addCommands : keep);
  }
  return [...found].filter((name) => isHidden(name) || isHidden(realPath(name)));
}

function installationOf(commands: string): string {
  const [, modules] = /^(.*?\/node_modules)\//.exec(commands) ?? [];
  if (modules) return modules;
  const parent = path.dirname(commands);
  const mixed = MIXED.test(parent) || STORES.some((name) => fs.existsSync(path.join(parent, name)));
  return /^(s?bin|shims)$/.test(path.basename(commands)) && !mixed ? parent : commands;
}

/** Where each link in `folder` leads, at first and in the end. */
function linkTargets(folder: string): string[] {
  try {
    const real = realPath(folder);
    return fs
      .readdirSync(real, { withFileTypes: true })
      .filter((entry) => entry.isSymbolicLink())
      .flatMap(({ name }) => {
        const link = path.join(real, name);
        const next = path.resolve(real, fs.readlinkSync(link));
        return fs.existsSync(link) ? [next, fs.realpathSync.native(link)] : [];
      });
  } catch {
    return [];
  }
}
