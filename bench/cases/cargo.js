import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import {
  copy,
  create,
  folder,
  installer,
  KEPT,
  must,
  race,
  reportRatio,
  unpacked,
  userEnv,
} from "../support/bench.js";

const MANIFEST = `[package]
name = "bench-app"
version = "1.0.0"
edition = "2021"

[dependencies]
anyhow = "1"
base64 = "0.22"
hex = "0.4"
log = "0.4"
semver = "1"
sha2 = "0.10"
walkdir = "2"
`;

export default async function cargo() {
  const source = folder({ "Cargo.toml": MANIFEST, "src/main.rs": "fn main() {}\n" });
  const home = path.join(KEPT, "cargo-home");
  const settings = path.join(
    userEnv.CARGO_HOME ?? path.join(os.homedir(), ".cargo"),
    "config.toml",
  );
  if (fs.existsSync(settings)) fs.cpSync(settings, path.join(home, "config.toml"));
  const env = { ...userEnv, CARGO_HOME: home };
  await must("cargo", ["fetch"], { cwd: source, env });
  const release = await create(source, ["--cache", path.join(KEPT, "cargo")]);
  const times = await race([
    async () => installer(await unpacked(release)),
    (cwd = copy(source)) =>
      () =>
        must("cargo", ["build", "--release", "--locked", "--offline"], { cwd, env }),
  ]);
  reportRatio(`install.mjs, Cargo (${release.downloads} crates)`, times, 1.25);
}
