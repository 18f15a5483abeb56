import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import { decodeText } from "../config/decode.js";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { isFile } from "../support/paths.js";
import type { Platform } from "../support/platform.js";
import type { ShippedToolchain } from "../support/standalone.js";
import { listed } from "../support/text.js";

/** How `--standalone` gets an ecosystem's toolchain. */
export interface ToolchainSource {
  /** The commands that call for it in a part's `requires`. */
  commands: RegExp;
  /** The installer runs on it, so every release has it. */
  runsInstaller?: boolean;
  /** What is built with it needs it to run. */
  interpreter?: boolean;
  /** The commands that it needs of the machine. */
  needs?: readonly string[];
  /** Throws `TOOLCHAIN_UNAVAILABLE` if there is none to ship. */
  find(request: ToolchainRequest): Promise<Toolchain[]>;
}

export interface ToolchainRequest extends Task {
  /** The pristine source. */
  root: string;
  /** The parts that use the toolchain. `folder` is absolute. */
  parts: ReadonlyArray<{ folder: string; options: Readonly<Record<string, string>> }>;
  platform: Platform;
  indexes: Manifest["indexes"];
  temporary: string;
  /** Nothing if the server lacks the file, may not be asked or cannot be reached. */
  download(url: string, headers?: Record<string, string>): Promise<Fetched | undefined>;
}

export interface Fetched {
  url: string;
  file: string;
  sha256: string;
}

export interface Toolchain extends Pick<ShippedToolchain, "name" | "version" | "license"> {
  /** The checked downloads that `stage` reads. */
  sources: Fetched[];
  /** For a copy: the files of this machine that `stage` reads. */
  copied?: readonly string[];
  libraries?: string[];
  /** Fills an empty folder with a toolchain that runs anywhere, with its commands in `bin`. */
  stage(folder: string): Promise<void>;
}

/** Something that the project says about a toolchain's version. */
export interface Wish {
  /** Where it says so, relative to the project. */
  file: string;
  text: string;
}

/** The first of `names` in `folder` or, failing that, in the nearest folder above it up to `root`. */
export function nearestFile(root: string, folder: string, ...names: string[]): string | undefined {
  const found = names.map((name) => path.join(folder, name)).find(isFile);
  if (found || folder.length <= root.length) return found;
  return nearestFile(root, path.dirname(folder), ...names);
}

/** The version in a file such as `.nvmrc`, or else the one that `.tool-versions` gives `tool`. */
export function versionFile(root: string, folder: string, names: string[], tool: RegExp): Wish[] {
  const lines = (file: string | undefined): string[][] =>
    (file ? decodeText(fs.readFileSync(file), path.relative(root, file)) : "")
      .split(/[\r\n]/)
      .map((line) => line.replace(/#.*/, "").trim().split(/\s+/))
      .filter(([first]) => first);
  const own = nearestFile(root, folder, ...names);
  const shared = nearestFile(root, folder, ".tool-versions");
  const [file, text] = own
    ? [own, lines(own)[0]?.[0]]
    : [shared, lines(shared).find(([name]) => tool.test(name!))?.[1]];
  return file && text && text !== "system" ? [{ file: path.relative(root, file), text }] : [];
}

export function unavailable(name: string, wishes: readonly Wish[], remedy: string): ReleaseError {
  const asked = [...new Set(wishes.map(({ file, text }) => `${file} asks for ${text}`))];
  return new ReleaseError(
    "TOOLCHAIN_UNAVAILABLE",
    `There is no ${name} to ship: none that fits can be fetched, or copied from this machine.${listed(asked)}`,
    remedy,
  );
}

export function unreadableWish({ file, text }: Wish, name: string, example: string): ReleaseError {
  return new ReleaseError(
    "TOOLCHAIN_UNAVAILABLE",
    `${file} asks for ${name} "${text}", which is not a version that can be shipped.`,
    `Write a version there, such as ${example}.`,
  );
}

export const DIGEST_REMEDY =
  "The server or a mirror gave another file than its publisher lists. Find out why before you ship it.";

/** A platform as Rust's and Python's distributions name it. */
export function targetTriple({ os, arch, musl }: Platform): string {
  const processors: Record<string, string> = { x64: "x86_64", arm64: "aarch64", ia32: "i686" };
  const system = os === "darwin" ? "apple-darwin" : `unknown-${os}-${musl ? "musl" : "gnu"}`;
  return `${processors[arch] ?? arch}-${system}`;
}
