import fs from "node:fs";
import path from "node:path";
import type { Dependency, DependencyOrigin } from "../../cache/dependency.js";
import { packageKey } from "../../cache/manifest.js";
import { readToml } from "../../config/toml.js";
import { lines, words } from "../../config/values.js";
import { isCopiedCode } from "../../recipes/compiled-code.js";
import type { Part } from "../../recipes/recipe.js";
import { errorCode } from "../../support/errors.js";
import { findCommand, isInside, readIfPresent } from "../../support/paths.js";
import { crateFolder, vendorFolders } from "./crate-folders.js";
import { spdxOfCrate } from "./index-format.js";
import { parseCargoLock } from "./lock-format.js";
import { readMembers, type Workspace } from "./workspace.js";

type Tree = Pick<Workspace, "cwd" | "top" | "lockFile" | "cargo">;

/** Each is asked for apart, since a crate may have other features in the build than at run time. */
const EDGES = { run: "normal,no-proc-macro", build: "normal,build", test: "normal,build,dev" };
/** The arguments of `cargo build` that change which crates it takes. */
const WITH_VALUE = /^(-[pFZ]|--(package|exclude|features|target|manifest-path|config))$/;
const ALONE =
  /^(-[pFZ].|--(package|exclude|features|target|manifest-path|config)=|--(workspace|all|all-features|no-default-features)$)/;

/** The crates that Cargo builds with `args`, and for the tests if `tested`. */
export async function listCrates(
  part: Part,
  tree: Tree,
  args: readonly string[],
  tested: boolean,
): Promise<Dependency[]> {
  const originOf = origins(part, tree);
  const chosen = args.filter(
    (word, at) => WITH_VALUE.test(word) || ALONE.test(word) || WITH_VALUE.test(args[at - 1] ?? ""),
  );
  const locked = parseCargoLock(readIfPresent(tree.lockFile));
  if (locked.length === 1) return [];
  const found = new Map<string, Dependency>();
  for (const need of ["run", "build", ...(tested ? (["test"] as const) : [])] as const) {
    const flags = ["--prefix=depth", "--format= {p}\t{l}\t", `--edges=${EDGES[need]}`];
    const above: string[] = [];
    for (const line of lines(
      await tree.cargo(["tree", "--color=never", ...flags, ...chosen], true),
    )) {
      const [, depth, name, version, place = "", license] =
        /^(\d+) (\S+) v(\S+)(?: \(proc-macro\))?(?: \((.*)\))?(?:\t([^\t]*))?/.exec(line) ?? [];
      if (!name || !version) continue;
      const id = { type: "cargo", name, version };
      const origin = depth === "0" ? "own" : originOf(name, version, place);
      above[Number(depth)] = origin === "own" ? "" : packageKey(id);
      if (origin === "own") continue;
      const key = `${packageKey(id)} ${place}`;
      const crate = found.get(key) ?? { ...id, need, neededBy: [], origin };
      found.set(key, { ...crate, license: spdxOfCrate(license || undefined) });
      const parent = above[Number(depth) - 1]!;
      if (!crate.neededBy.includes(parent)) crate.neededBy.push(parent);
    }
  }
  return [...found.values()].map((crate) => {
    const folder = crateFolder(part, crate);
    return { ...crate, ranScript: (folder && hasBuildScript(folder)) || undefined };
  });
}

/** The crates of a package in `cwd` that some other tool has had Cargo build. */
export async function cratesIn(cwd: string, part: Part): Promise<Dependency[]> {
  if (!fs.existsSync(path.join(cwd, "Cargo.toml")) || !findCommand("cargo")) return [];
  const built = (): string => String(fs.existsSync(path.join(cwd, "target/CACHEDIR.TAG")));
  if ((await part.remember("built crates", built)) !== "true") return [];
  try {
    const cargo = (args: string[]): Promise<string> =>
      part.run("cargo", args, { cwd, capture: true });
    const tree = { ...(await readMembers(part, cwd)), cargo };
    // Where a command names Cargo's features and packages itself, they are taken from it.
    const line = /\bcargo (?:build|install) ([\w ,=./-]*)/.exec(part.options.command ?? "")?.[1];
    return await listCrates(part, tree, words(line ?? ""), false);
  } catch (error) {
    if (errorCode(error) !== "COMMAND_FAILED") throw error;
    part.warn("Cargo cannot list its crates, so the inventory has only their files.");
    return [];
  }
}

/** Where a crate of `cargo tree` comes from. `place` is what follows it there in brackets. */
function origins(
  part: Part,
  { cwd, top, lockFile }: Tree,
): (name: string, version: string, place: string) => DependencyOrigin | "own" | undefined {
  const locked = parseCargoLock(readIfPresent(lockFile));
  const vendored = vendorFolders(part.root, cwd);
  const patched = patchedFolders(top);
  const inSource = (folder: string): DependencyOrigin => {
    return { kind: "source", path: path.relative(part.root, folder) };
  };
  return (name, version, place) => {
    if (path.isAbsolute(place)) {
      const copied = patched.includes(place) || isCopiedCode(part.root, place);
      return copied && isInside(part.root, place) ? inSource(place) : "own";
    }
    const copy = vendored
      .flatMap((folder) => [`${name}-${version}`, name].map((each) => path.join(folder, each)))
      .find((folder) => readIfPresent(path.join(folder, "Cargo.toml")).includes(`"${version}"`));
    if (copy) return inSource(copy);
    const start = /#([\da-f]{7,})$/.exec(place)?.[1];
    const source = locked.find((crate) => crate.source?.includes(`#${start}`))?.source;
    const [, url, commit] = /^git\+([^?#]+).*#(\w+)$/.exec(source ?? "") ?? [];
    return url && commit ? { kind: "git", url, commit } : undefined;
  };
}

/** The folders that `[patch]` and `[replace]` put in place of published crates. */
function patchedFolders(top: string): string[] {
  type Table = Record<string, { path?: unknown }>;
  const { patch = {}, replace = {} } =
    readToml<{ patch?: Record<string, Table>; replace?: Table }>(path.join(top, "Cargo.toml")) ??
    {};
  return [...Object.values(patch), replace]
    .flatMap((table) => Object.values(table))
    .flatMap((entry) => (typeof entry.path === "string" ? path.resolve(top, entry.path) : []));
}

function hasBuildScript(folder: string): boolean {
  const stated = /^build\s*=\s*(false|["'])/m.exec(readIfPresent(path.join(folder, "Cargo.toml")));
  return stated ? stated[1] !== "false" : fs.existsSync(path.join(folder, "build.rs"));
}
