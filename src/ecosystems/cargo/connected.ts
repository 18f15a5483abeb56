import fs from "node:fs";
import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import { describeCrate, hasPrograms } from "./manifest.js";
import type { BuildFile, PartOptions } from "../build-file.js";
import type { Connected, DetectedPart } from "../ecosystem.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect,
  buildFiles,
  describe: describeCrate,
  distribution,
  toolchain: async () => (await import("./toolchain.js")).toolchain,
  vendor: { cargo: async (...args) => (await import("./vendor.js")).vendorCargo(...args) },
};

const EXTENSION_BUILDERS = {
  "pyproject.toml": /["'](setuptools[-_]rust|maturin)\b/,
  "setup.py": /\bsetuptools_rust\b/,
  "package.json": /@napi-rs\/cli|@neon-rs\/cli|neon-cli|cargo-cp-artifact|wasm-pack/,
};

function detect(root: string, earlier: readonly DetectedPart[]): DetectedPart[] {
  if (!fs.existsSync(path.join(root, "Cargo.toml"))) return [];
  if (earlier.length > 0 && isOnlyAnExtension(root)) return [];
  return [{ name: "cargo", reason: "Found Cargo.toml.", options: { recipe: "cargo" } }];
}

function buildFiles(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  if (!fs.existsSync(path.join(folder, "Cargo.toml"))) return [];
  const read = parts.some(({ recipe }) => recipe === "cargo") || isOnlyAnExtension(folder);
  return [{ name: "Cargo.toml", read }];
}

/** Whether a Python or npm package at `root` builds all that there is of the Rust code. */
function isOnlyAnExtension(root: string): boolean {
  const text = (name: string): string => readIfPresent(path.join(root, name));
  // maturin puts a crate's programs in the wheel too.
  if (/^\s*build-backend\s*=\s*["']maturin/m.test(text("pyproject.toml"))) return true;
  const built = Object.entries(EXTENSION_BUILDERS).some(([name, mark]) => mark.test(text(name)));
  return built && !hasPrograms(root);
}
