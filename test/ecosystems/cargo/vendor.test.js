import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { install, offline, release, succeeded, unpacked } from "../../helpers/cli.js";
import { cargoToml, startCrates } from "../../helpers/crates.js";
import { folder } from "../../helpers/files.js";
import { buildPlainly } from "../../helpers/plain-build.js";
import { testWith } from "../../helpers/tools.js";
import { everyKind } from "./support.js";

const test = testWith("cargo", "cc", "make");

async function output(...file) {
  return succeeded(await offline(path.join(...file), [])).stdout.trim();
}

test("the vendor form holds every crate of the lock file, and plain Cargo builds from it", async () => {
  const { source, home } = await everyKind();
  const root = await buildPlainly(await release(source, ["--no-verify"], { home }));
  expect(fs.readdirSync(path.join(root, "vendor")).sort().join(" ")).toBe(
    "alpha branched builder checker leaf winonly",
  );
  expect(await output(root, "target/release/app")).toBe("alpha@1.0.0 branched@1.0.0 mended@1.0.1");
});

test("a subfolder with its own settings, a private registry and no lock file has one too", async () => {
  const crates = await startCrates({ tls: false });
  crates.publish("secret", "1.0.0");
  const source = folder({
    "cli/Cargo.toml": cargoToml(
      "app",
      "1.0.0",
      `[dependencies]\nsecret = { version = "1", registry = "my-corp" }`,
    ),
    "cli/.cargo/config.toml": `[env]\nWORD = "kept"\n`,
    "cli/src/main.rs": `fn main() { println!("{} {}", secret::ID, env!("WORD")); }`,
  });
  const env = { CARGO_REGISTRIES_MY_CORP_INDEX: crates.index };
  const root = await buildPlainly(await release(source, ["--no-verify"], { env }));
  expect(await output(root, "cli/target/release/app")).toBe("secret@1.0.0 kept");
});

test("the program that a command builds is the one that is placed", async () => {
  const source = folder({
    "Cargo.toml": cargoToml("app"),
    "src/main.rs": `fn main() { println!("{}", option_env!("STAMP").unwrap_or("none")); }`,
    Makefile: "build:\n\tSTAMP=stamped cargo build --release\n",
  });
  const root = unpacked(await release(source, ["cargo:command=make build", "--no-verify"]));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  expect(fs.readdirSync(path.join(prefix, "bin"))).toEqual(["app"]);
  expect(await output(prefix, "bin/app")).toBe("stamped");
});
