import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../cache/dependency.js";
import { readToml } from "../../config/toml.js";
import type { Part } from "../../recipes/recipe.js";
import { isFolder, isInside, readIfPresent } from "../../support/paths.js";
import { findProjectFiles } from "../../support/project-files.js";

/** Where Cargo has a crate's files. */
export function crateFolder(part: Part, { name, version, origin }: Dependency): string | undefined {
  const under = (place: string, entry: string): string | undefined => {
    const store = path.join(part.home, ".cargo", place);
    const sources = isFolder(store) ? fs.readdirSync(store) : [];
    return sources.map((source) => path.join(store, source, entry)).find(isFolder);
  };
  if (origin?.kind === "source") return path.join(part.root, origin.path);
  if (origin?.kind !== "git") return under("registry/src", `${name}-${version}`);
  const checkout = under("git/checkouts", origin.commit.slice(0, 7));
  const named = new RegExp(`^\\[package\\][^[]*?^name\\s*=\\s*["']${name}["']`, "m");
  const manifests = checkout ? findProjectFiles(checkout, "Cargo.toml") : [];
  const manifest = manifests.find((file) => named.test(readIfPresent(file)));
  return manifest ? path.dirname(manifest) : checkout;
}

/** The project's own settings files that apply in `cwd`, the nearest first. */
export function settingsFiles(root: string, cwd: string): string[] {
  const here = ["config", "config.toml"].map((name) => path.join(cwd, ".cargo", name));
  const above = cwd !== root && isInside(root, cwd) ? settingsFiles(root, path.dirname(cwd)) : [];
  return [...here.filter((file) => fs.existsSync(file)).slice(0, 1), ...above];
}

/** The folders that the project's settings put in place of a registry or a repository. */
export function vendorFolders(root: string, cwd: string): string[] {
  return settingsFiles(root, cwd).flatMap((file) => {
    const { source = {} } = readToml<{ source?: Record<string, { directory?: unknown }> }>(file)!;
    return Object.values(source).flatMap(({ directory }) =>
      typeof directory === "string" ? path.resolve(file, "../..", directory) : [],
    );
  });
}
