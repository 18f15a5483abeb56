import fs from "node:fs";
import path from "node:path";
import type { Lock } from "../../gateway/backend.js";
import { manifestFolder, refuseOutside } from "../../recipes/compiled.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { pathFreeCFlags } from "./c-flags.js";
import { readCargoLock } from "./lock.js";
import { withTrueCause } from "./stale-lock.js";

export interface Member {
  name: string;
  version: string;
  manifest_path: string;
  dependencies: Array<{ name: string; req: string; path?: string; source?: string | null }>;
}

export interface Workspace {
  /** The part's folder, and the one that holds the workspace's manifest. */
  cwd: string;
  top: string;
  target: string;
  members: Member[];
  lockFile: string;
  /** What the source's lock file fixes, if Cargo is held to it. */
  lock?: Lock;
  /** For any command that runs Cargo. */
  runOptions: RunOptions;
  cargo(args: string[], capture?: boolean): Promise<string>;
}

const opened = new WeakMap<Part, Workspace>();

/** The part's workspace, held to its lock file if the source has one. */
export async function openWorkspace(part: Part): Promise<Workspace> {
  if (!opened.has(part)) opened.set(part, await read(part, manifestFolder(part, "Cargo.toml")));
  return opened.get(part)!;
}

export async function readMembers(
  part: Part,
  cwd: string,
): Promise<Pick<Workspace, "cwd" | "top" | "target" | "members" | "lockFile">> {
  const listing = ["metadata", "--no-deps", "--format-version=1"];
  const metadata = JSON.parse(await part.run("cargo", listing, { cwd, capture: true })) as {
    workspace_root: string;
    target_directory: string;
    packages: Member[];
  };
  const { workspace_root: top, target_directory: target, packages: members } = metadata;
  return { cwd, top, target, members, lockFile: path.join(top, "Cargo.lock") };
}

async function read(part: Part, cwd: string): Promise<Workspace> {
  const found = await readMembers(part, cwd);
  const { members, lockFile } = found;
  refuseOutside(
    part,
    members.flatMap(({ dependencies }) => dependencies.flatMap((each) => each.path ?? [])),
  );
  // Cargo writes a lock file where there is none, and that one vouches for nothing. `build` works
  // in the developer's own folder, where Cargo may update the file as usual.
  const present = (): string => String(part.release.mode !== "build" && fs.existsSync(lockFile));
  const locked =
    (await part.remember(`locked ${path.relative(part.root, lockFile)}`, present)) === "true" &&
    part.flag("locked", true);
  const lock = locked ? readCargoLock(lockFile, part.root) : undefined;
  const runOptions = { cwd, lock, env: pathFreeCFlags(part) };
  return {
    ...found,
    lock,
    runOptions,
    cargo(args, capture) {
      const flags = locked && !args.includes("--locked") ? ["--locked"] : [];
      return part
        .run("cargo", [...flags, ...args], { ...runOptions, capture })
        .catch((error: unknown) => {
          throw withTrueCause(error, part, lockFile, members);
        });
    },
  };
}
