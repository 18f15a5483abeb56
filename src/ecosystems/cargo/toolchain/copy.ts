import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { lines } from "../../../config/values.js";
import { findCommand, isFile, isFolder, readIfPresent } from "../../../support/paths.js";
import { runProcess } from "../../../support/processes.js";
import { type Copy, copyFiles, filesUnder } from "../../toolchain-copy.js";
import type { Toolchain, ToolchainRequest } from "../../toolchain.js";
import { RUST, type WantedRust } from "./distribution.js";

interface InstalledRust {
  sysroot: string;
  version: string;
  host: string;
}

/** What `rustc` is outside any project. */
export async function defaultRust(request: ToolchainRequest): Promise<InstalledRust | undefined> {
  if (!findCommand("rustc")) return undefined;
  const env = { ...process.env, RUSTUP_AUTO_INSTALL: "0" };
  const { temporary: cwd, signal } = request;
  const { status, stdout } = await runProcess("rustc", ["--print", "sysroot"], {
    cwd,
    env,
    signal,
  });
  return status === 0 ? describe(stdout.trim(), request) : undefined;
}

/** rustup's toolchains. Asking rustup for one could make it download that one. */
export async function installedRust(request: ToolchainRequest): Promise<InstalledRust[]> {
  const folder = path.join(
    process.env.RUSTUP_HOME ?? path.join(os.homedir(), ".rustup"),
    "toolchains",
  );
  const names = isFolder(folder) ? fs.readdirSync(folder).sort() : [];
  const found = await Promise.all(names.map((name) => describe(path.join(folder, name), request)));
  return found.flatMap((rust) => rust ?? []);
}

/** Only Rust's own installers list a component's files, and only their builds can be moved. */
export function copyRust(
  { sysroot, version, host }: InstalledRust,
  wanted: WantedRust,
): Toolchain | undefined {
  const { channel, components, targets } = wanted;
  const fits =
    `${version}.`.startsWith(`${channel}.`) || path.basename(sysroot) === `${channel}-${host}`;
  if (!fits) return undefined;
  const lists = [
    ...components.map((name) => [
      `${name}-${host}`,
      `${name}-preview-${host}`,
      name,
      `${name}-preview`,
    ]),
    ...targets.map((target) => [`rust-std-${target}`]),
  ].map((names) =>
    names.map((name) => path.join(sysroot, "lib/rustlib", `manifest-${name}`)).find(isFile),
  );
  if (lists.includes(undefined) || sysroot === "/usr") return undefined;
  const files: Copy = new Map();
  for (const line of lists.flatMap((list) => lines(readIfPresent(list)))) {
    const source = path.resolve(sysroot, line.replace(/^(file|dir):/, ""));
    const place = path.relative(sysroot, source);
    if (/^(\.\.|etc|share\/(man|zsh))\//.test(place)) continue;
    if (isFile(source)) files.set(place, source);
    else for (const entry of filesUnder(source, place)) files.set(...entry);
  }
  const stage = async (folder: string): Promise<void> => copyFiles(files, folder);
  return { ...RUST, version, sources: [], copied: [...files.values()], stage };
}

async function describe(
  sysroot: string,
  { signal }: ToolchainRequest,
): Promise<InstalledRust | undefined> {
  const rustc = path.join(sysroot, "bin/rustc");
  if (!isFile(rustc)) return undefined;
  const { stdout } = await runProcess(rustc, ["-vV"], { signal });
  const [version, host] = ["release", "host"].map(
    (key) => new RegExp(`^${key}: (\\S+)`, "m").exec(stdout)?.[1],
  );
  return version && host ? { sysroot, version, host } : undefined;
}
