import { expect, test } from "vitest";
import { cargo } from "../../../src/ecosystems/cargo/ecosystem.js";
import { rustTarget } from "../../../src/ecosystems/cargo/targets.js";
import { cargoToml } from "../../helpers/crates.js";
import { folder } from "../../helpers/files.js";

const maturin = { "pyproject.toml": `[build-system]\nbuild-backend = "maturin"\n` };
const napi = { "package.json": { devDependencies: { "@napi-rs/cli": "2" } } };

test.each([
  ["beside a front end", { "package.json": {} }, 1],
  ["built by maturin", { ...maturin, "src/main.rs": "" }, 0],
  ["built by setuptools-rust", { "setup.py": "from setuptools_rust import Binding" }, 0],
  ["built by napi", napi, 0],
  ["built by napi, with a program of its own", { ...napi, "src/main.rs": "" }, 1],
])("a crate %s", (_, files, count) => {
  const root = folder({ "Cargo.toml": cargoToml("thing"), ...files });
  expect(cargo.detect(root, [{ name: "other" }])).toHaveLength(count);
});

test("a package inherits from its workspace, in a file saved on Windows", () => {
  const text = `\uFEFF[package]\nname = "tool"\nversion.workspace = true\nlicense = "MIT/Apache-2.0"
authors = { workspace = true }\ndescription = "Läuft"\nrepository = "https://example.org/tool"
[workspace.package]\nversion = "3.1.0"\nauthors = ["A <a@example.org>", "B"]\n`;
  expect(cargo.describe(folder({ "Cargo.toml": text.replaceAll("\n", "\r\n") }))).toEqual({
    name: "tool",
    version: "3.1.0",
    summary: "Läuft",
    license: "MIT OR Apache-2.0",
    homepage: "https://example.org/tool",
    maintainer: "A <a@example.org>",
  });
});

test("a workspace of libraries is named after its repository", () => {
  const root = folder({
    "Cargo.toml": `[workspace]\nmembers = ["a", "b"]
      [workspace.package]\nversion = "0.4.0"\nrepository = "https://example.org/kit.git"`,
    "a/Cargo.toml": cargoToml("a"),
    "b/Cargo.toml": cargoToml("b"),
  });
  expect(cargo.describe(root)).toMatchObject({ name: "kit", version: "0.4.0" });
});

test.each([
  ["linux-arm64", "aarch64-unknown-linux-gnu"],
  ["linux-x64-musl", "x86_64-unknown-linux-musl"],
  ["linux-arm", "armv7-unknown-linux-gnueabihf"],
  ["darwin-arm64", "aarch64-apple-darwin"],
  ["win32-ia32", "i686-pc-windows-msvc"],
  ["freebsd-x64", "x86_64-unknown-freebsd"],
  ["android-arm", "armv7-linux-androideabi"],
])("%s is the target %s", (platform, target) => {
  expect(rustTarget(platform)).toBe(target);
});
