import fs from "node:fs";
import path from "node:path";
import type { Project } from "../../cache/manifest.js";
import { readToml } from "../../config/toml.js";
import { spdxOfCrate } from "./index-format.js";
import { isFolder } from "../../support/paths.js";

type Fields = Record<string, unknown>;

interface CargoToml {
  package?: Fields;
  bin?: unknown[];
  workspace?: { package?: Fields; members?: unknown; "default-members"?: unknown };
}

/** The root package or, in a workspace that has none, its one member or its one program. */
export function describeCrate(root: string): Project | undefined {
  const manifest = readManifest(root);
  if (!manifest) return undefined;
  const shared = manifest.workspace?.package ?? {};
  const all = members(root);
  const chosen = [all, all.filter(isProgram)].find(({ length }) => length === 1)?.[0];
  const own = manifest.package ?? (chosen ? readManifest(chosen)?.package : undefined) ?? shared;
  const field = (name: string): string | undefined => {
    const inherits = (own[name] as { workspace?: boolean } | undefined)?.workspace;
    const [value] = [(inherits ? shared : own)[name]].flat();
    return typeof value === "string" ? value.trim() : undefined;
  };
  return {
    name: field("name") ?? /([^/]+?)(\.git)?\/*$/.exec(field("repository") ?? "")?.[1],
    version: field("version"),
    summary: field("description"),
    license: spdxOfCrate(field("license")),
    homepage: field("homepage") ?? field("repository"),
    maintainer: field("authors"),
  };
}

/** Whether the package at `root`, or a member of the workspace there, has a program. */
export function hasPrograms(root: string): boolean {
  return [root, ...members(root)].some(isProgram);
}

function isProgram(folder: string): boolean {
  // By convention, a workspace keeps its own chores in `xtask`.
  if (path.basename(folder) === "xtask") return false;
  const usual = ["src/main.rs", "src/bin"].some((name) => fs.existsSync(path.join(folder, name)));
  return usual || Boolean(readManifest(folder)?.bin?.length);
}

/** The folders of the members that Cargo builds by default. Of globs, only `FOLDER/*` is read. */
function members(root: string): string[] {
  const workspace = readManifest(root)?.workspace;
  const patterns = [workspace?.["default-members"] ?? workspace?.members ?? []].flat();
  return patterns
    .map((pattern) => path.join(root, String(pattern)))
    .flatMap((folder) => {
      const parent = path.dirname(folder);
      if (path.basename(folder) !== "*" || !isFolder(parent)) return [folder];
      return fs.readdirSync(parent).map((name) => path.join(parent, name));
    })
    .filter((folder) => fs.existsSync(path.join(folder, "Cargo.toml")));
}

function readManifest(folder: string): CargoToml | undefined {
  return readToml(path.join(folder, "Cargo.toml"));
}
