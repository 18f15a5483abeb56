import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../cache/dependency.js";
import { acceptedVersions, highest, type Least, tooOld } from "../../recipes/compiled-versions.js";
import type { Part, RecordedPart } from "../../recipes/recipe.js";
import { isFolder, readIfPresent } from "../../support/paths.js";
import { crateFolder } from "./crate-folders.js";
import type { Workspace } from "./workspace.js";

const FACT = "least rust";
/** The first Rust that knows each value of these keys. */
const SINCE: Record<string, Record<string, string>> = {
  edition: { 2018: "1.31", 2021: "1.56", 2024: "1.85" },
  resolver: { 2: "1.51", 3: "1.84" },
};
const LOCK_FORMATS: Record<string, string> = { 3: "1.53", 4: "1.78" };

/** Has the release remember the oldest Rust that the project and its crates allow. */
export async function noteLeastRust(
  part: Part,
  { members, top, lock, lockFile }: Workspace,
  crates: readonly Dependency[],
): Promise<void> {
  const format = lock && /^version = (\d+)$/m.exec(readIfPresent(lockFile))?.[1];
  const least = highest([
    ...members.flatMap(({ name, manifest_path: file }) => statedIn(path.dirname(file), name)),
    ...statedIn(top, "the workspace"),
    ...crates.flatMap((crate) => {
      const folder = crateFolder(part, crate);
      return folder ? statedIn(folder, `${crate.name} ${crate.version}`) : [];
    }),
    ...(format && LOCK_FORMATS[format]
      ? [{ version: LOCK_FORMATS[format], why: `Version ${format} of Cargo.lock` }]
      : []),
    ...sparseIndexes(part),
    { version: "1.57", why: "The cargo recipe" },
  ]);
  await part.remember(FACT, () => JSON.stringify(least));
  const accepts = acceptedVersions(least, await versionOf(part, "rustc"));
  for (const command of ["cargo", "rustc"]) part.needs({ command, accepts });
}

export async function checkRust(part: Part, { tools }: RecordedPart): Promise<string[]> {
  const least = JSON.parse(await part.remember(FACT, () => "null")) as Least | null;
  for (const tool of least ? ["rustc", "cargo"] : []) {
    const reasons = tooOld(tool, least!, await versionOf(part, tool), tools[tool]);
    if (reasons.length > 0) return reasons;
  }
  return [];
}

function versionOf(part: Part, tool: string): Promise<string> {
  return part.run(tool, ["--version"], { cwd: part.path("directory", "."), capture: true });
}

/** Read by line, since Cargo once published manifests that are not valid TOML. */
function statedIn(folder: string, who: string): Least[] {
  const text = readIfPresent(path.join(folder, "Cargo.toml"));
  const value = (key: string): string | undefined => {
    const inherits = new RegExp(`^\\s*${key}(\\.workspace|\\s*=\\s*\\{)`, "m").test(text);
    const from = inherits ? workspaceManifest(folder) : text;
    return new RegExp(`^\\s*${key}\\s*=\\s*["']([\\d.]+)["']`, "m").exec(from)?.[1];
  };
  const stated = value("rust-version");
  const implied = Object.entries(SINCE).flatMap(([key, versions]) => {
    const version = versions[value(key) ?? ""];
    return version ? [{ version, why: `The ${key} ${value(key)} of ${who}` }] : [];
  });
  const inheriting = /^[^#\n]*\bworkspace\s*=\s*true/m.test(text);
  return [
    ...(stated ? [{ version: stated, why: `The rust-version of ${who}` }] : []),
    ...implied,
    ...(inheriting ? [{ version: "1.64", why: `What ${who} takes from its workspace` }] : []),
  ];
}

function workspaceManifest(folder: string): string {
  const text = readIfPresent(path.join(folder, "Cargo.toml"));
  if (/^\s*\[workspace\b/m.test(text)) return text;
  return folder === path.dirname(folder) ? "" : workspaceManifest(path.dirname(folder));
}

/** An older Cargo asks for an index as a Git repository, which the release does not hold. */
function sparseIndexes(part: Part): Least[] {
  const store = path.join(part.home, ".cargo/registry/index");
  return (isFolder(store) ? fs.readdirSync(store) : [])
    .filter((name) => !fs.existsSync(path.join(store, name, ".git")))
    .map((name) => (name.startsWith("index.crates.io-") ? "1.70" : "1.68"))
    .map((version) => ({ version, why: "The sparse index that ships" }));
}
