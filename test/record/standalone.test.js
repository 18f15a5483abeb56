import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { toolchain as rust } from "../../src/ecosystems/cargo/toolchain.js";
import { toolchain as go } from "../../src/ecosystems/go/toolchain.js";
import { toolchain as node } from "../../src/ecosystems/javascript/toolchain.js";
import { toolchain as python } from "../../src/ecosystems/python/toolchain.js";
import { setSearchPath } from "../../src/ecosystems/python/toolchain/search-path.js";
import { findCommand } from "../../src/support/paths.js";
import { folder, list } from "../helpers/files.js";
import { digestOf, tarOf } from "../helpers/images.js";
import { testWith } from "../helpers/tools.js";

const SEARCHED = process.env.PATH;
// A machine with no toolchain of its own, unless a test gives it one.
beforeEach(() => {
  for (const name of ["PATH", "HOME", "PYENV_ROOT", "RUSTUP_HOME", "UV_PYTHON_INSTALL_DIR"])
    vi.stubEnv(name, folder());
  vi.stubEnv("RUSTUP_DIST_SERVER", "");
});
afterEach(() => vi.unstubAllEnvs());

/** What `source` finds for a project of `files`, where `served` has the body of each URL. */
function find(source, files, served) {
  const root = folder(files);
  const download = async (url) =>
    url in served
      ? { url, file: path.join(folder({ body: served[url] }), "body"), sha256: "" }
      : undefined;
  const indexes = {
    npm: { registry: "https://npm.test/" },
    go: { "GOPROXY 00 ,": "https://go.test" },
  };
  const platform = { os: "linux", arch: "x64", musl: false };
  return source.find({
    root,
    parts: [{ folder: root, options: {} }],
    platform,
    indexes,
    temporary: folder(),
    download,
  });
}

const versions = (...args) =>
  find(...args).then(
    (found) => found.map(({ version }) => version).join(" "),
    ({ code }) => code,
  );
const tgz = (...names) => gzipSync(tarOf(names.map((name) => [name, name])));

async function staged([toolchain]) {
  const into = folder();
  await toolchain.stage(into);
  return into;
}

function npmRegistry() {
  const served = {};
  const publish = (name, releases, tarball) => {
    const entries = Object.entries(releases).map(([version, engines]) => {
      const url = `https://npm.test/${name}-${version}.tgz`;
      served[url] = tarball;
      const integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
      return [version, { version, engines: { node: engines }, dist: { tarball: url, integrity } }];
    });
    served[`https://npm.test/${name}`] = { versions: Object.fromEntries(entries) };
  };
  const nodes = [
    "18.20.0",
    process.versions.node,
    "91.0.0",
    "92.1.0",
    "92.10.0",
    "94.0.0",
    "95.0.0",
    "96.0.0-rc.1",
  ];
  publish(
    "node-linux-x64",
    Object.fromEntries(nodes.map((version) => [version])),
    tgz("package/bin/node"),
  );
  publish("npm", { "10.0.0": "*", "11.0.0": "*", "12.0.0": ">=94" }, tgz("package/bin/npm-cli.js"));
  return served;
}

test("Node and npm are the versions that the project asks for, else this machine's", async () => {
  const served = npmRegistry();
  const own = `${process.versions.node} 11.0.0`;
  const json = (content) => ({ "package.json": content });
  for (const [files, expected] of [
    [{}, own],
    [json({ engines: { node: ">=18", npm: "use pnpm" } }), own],
    [json({ engines: { node: ">=91" } }), "92.10.0 11.0.0"],
    [json({ volta: { node: "92.1.0" }, packageManager: "npm@10.0.0+sha1.0" }), "92.1.0 10.0.0"],
    [json({ devEngines: { runtime: [{ name: "node", version: "94" }] } }), "94.0.0 12.0.0"],
    [
      { ".nvmrc": "\ufeff# why\r\nv92.1 # too\r\n", ...json({ engines: { node: ">=91" } }) },
      "92.1.0 11.0.0",
    ],
    [{ ".nvmrc": Buffer.from("\ufeffv92.1.0\r\n", "utf16le") }, "92.1.0 11.0.0"],
    [{ ".node-version": "node" }, "95.0.0 12.0.0"],
    [{ ".tool-versions": "python 3.12\nnodejs 91.0.0\n" }, "91.0.0 11.0.0"],
    [{ ".nvmrc": "lts/hydrogen" }, "TOOLCHAIN_UNAVAILABLE"],
    [{ ".nvmrc": "newest-please" }, "TOOLCHAIN_UNAVAILABLE"],
    [{ ".nvmrc": "92", ...json({ engines: { node: "94" } }) }, "TOOLCHAIN_UNAVAILABLE"],
  ]) {
    expect(await versions(node, files, served), JSON.stringify(files)).toBe(expected);
  }
  served["https://npm.test/node-linux-x64-94.0.0.tgz"] = tgz("package/other");
  expect(await versions(node, { ".nvmrc": "94" }, served)).toBe("CHECKSUM_MISMATCH");
});

testWith("zip")("Go is the release that go.mod names, held to the checksum database", async () => {
  const served = { "https://go.test/sumdb/sum.golang.org/supported": "" };
  for (const version of ["1.21.0", "1.22.0", "1.22.3", "1.23rc1"]) {
    const release = `v0.0.1-go${version}.linux-amd64`;
    const names = ["bin/go", "src/_go.mod"].map(
      (name) => `golang.org/toolchain@${release}/${name}`,
    );
    const cwd = folder(Object.fromEntries(names.map((name) => [name, version])));
    execFileSync(findCommand("zip", SEARCHED), ["-qD", "module.zip", ...names], { cwd });
    const sum = createHash("sha256").update(
      names.map((name) => `${digestOf(version)}  ${name}\n`).join(""),
    );
    served[`https://go.test/golang.org/toolchain/@v/${release}.zip`] = fs.readFileSync(
      `${cwd}/module.zip`,
    );
    served[`https://go.test/sumdb/sum.golang.org/lookup/golang.org/toolchain@${release}`] =
      `1\ngolang.org/toolchain ${release} h1:${sum.digest("base64")}\n`;
  }
  for (const [text, expected] of [
    ["go 1.19", "1.21.0"],
    ["go 1.22 // least", "1.22.0"],
    ["go 1.22.0\r\ntoolchain go1.22.3\r\n", "1.22.3"],
    ["go 1.22.3\ntoolchain default", "1.22.3"],
    ["go 1.23rc1", "1.23rc1"],
    ["go 1.99.0", "TOOLCHAIN_UNAVAILABLE"],
  ]) {
    expect(await versions(go, { "go.mod": `module a\n${text}` }, served), text).toBe(expected);
  }
  const root = await staged(await find(go, { "go.mod": "go 1.22.3" }, served));
  expect(list(root)).toContain("src/go.mod");
  expect(fs.statSync(`${root}/bin/go`).mode & 0o111).toBe(0o111);
  const zip = (version) =>
    `https://go.test/golang.org/toolchain/@v/v0.0.1-go${version}.linux-amd64.zip`;
  served[zip("1.22.3")] = served[zip("1.22.0")];
  expect(await versions(go, { "go.mod": "go 1.22.3" }, served)).toBe("CHECKSUM_MISMATCH");
});

test("Rust is put together from the components that its channel lists", async () => {
  const [dist, host] = ["https://static.rust-lang.org/dist", "x86_64-unknown-linux-gnu"];
  const served = {};
  let channel =
    '[pkg.rustc]\nversion = "1.85.1 (4eb161250 2025-03-15)"\n[renames.clippy]\nto = "clippy-preview"\n';
  for (const [name, target] of [
    ...["rustc", "cargo", "rust-std", "clippy-preview"].map((name) => [name, host]),
    ["rust-std", "wasm32-wasip1"],
  ]) {
    const url = `${dist}/2025-03-18/${name}-${target}.tar.gz`;
    served[url] = tgz("top/install.sh", `top/${name}/manifest.in`, `top/${name}/${name}-${target}`);
    channel += `[pkg.${name}.target.${target}]\nurl = "${url}"\nhash = "${digestOf(served[url])}"\n`;
  }
  served[`${dist}/channel-rust-1.85.toml`] = served[
    `${dist}/2025-03-18/channel-rust-nightly.toml`
  ] = channel;
  const file = (more) => ({ "rust-toolchain.toml": `[toolchain]\nchannel = "1.85"\n${more}` });
  const root = await staged(
    await find(rust, file('components = ["clippy"]\ntargets = ["wasm32-wasip1"]'), served),
  );
  expect(list(root)).toEqual([
    `cargo-${host}`,
    `clippy-preview-${host}`,
    "rust-std-wasm32-wasip1",
    `rust-std-${host}`,
    `rustc-${host}`,
  ]);
  expect(await versions(rust, { "rust-toolchain": "nightly-2025-03-18\n" }, served)).toBe("1.85.1");
  expect(await versions(rust, { "Cargo.toml": '[package]\nrust-version = "1.85"' }, served)).toBe(
    "1.85.1",
  );
  expect(await versions(rust, file('components = ["miri"]'), served)).toBe("TOOLCHAIN_UNAVAILABLE");
  expect(await versions(rust, { "rust-toolchain": "../../x" }, served)).toBe(
    "TOOLCHAIN_UNAVAILABLE",
  );
  served[`${dist}/2025-03-18/cargo-${host}.tar.gz`] = tgz("other");
  expect(await versions(rust, file(""), served)).toBe("CHECKSUM_MISMATCH");
});

test("Python is the build that fits .python-version and requires-python", async () => {
  const releases = "https://github.com/astral-sh/python-build-standalone/releases";
  const archive = tgz("python/bin/python3");
  const name = (version) =>
    `cpython-${version}+20250115-x86_64-unknown-linux-gnu-install_only_stripped.tar.gz`;
  const url = (version) => `${releases}/download/20250115/${encodeURIComponent(name(version))}`;
  const known = ["3.9.21", "3.12.8", "3.13.1", "3.14.0a4"];
  const served = Object.fromEntries(known.map((version) => [url(version), archive]));
  served[`${releases}/latest/download/SHA256SUMS`] = known
    .map((version) => `${digestOf(archive)}  ${name(version)}\n`)
    .join("");
  const requires = (text) => ({ "pyproject.toml": `[project]\nrequires-python = "${text}"` });
  for (const [files, expected] of [
    [{}, "3.13.1"],
    [{ ".python-version": "3.12\n3.9\n" }, "3.12.8"],
    [requires(">=3.9, <3.13"), "3.12.8"],
    [requires("~=3.9.2"), "3.9.21"],
    [requires("~=3.9, != 3.13.*"), "3.12.8"],
    [requires("==3.9.*"), "3.9.21"],
    [requires("<=3.12"), "3.9.21"],
    [{ ".python-version": "3.12.1" }, "TOOLCHAIN_UNAVAILABLE"],
    [{ ".python-version": "pypy3.10" }, "TOOLCHAIN_UNAVAILABLE"],
  ]) {
    expect(await versions(python, files, served), JSON.stringify(files)).toBe(expected);
  }
  expect(list(await staged(await find(python, {}, served)))).toEqual(["bin", "bin/python3"]);
  served[url("3.13.1")] = tgz("other");
  expect(await versions(python, {}, served)).toBe("CHECKSUM_MISMATCH");
});

testWith("cc")(
  "a program whose search path is replaced finds its libraries, and theirs, after a move",
  () => {
    const cwd = folder({
      "inner.c": "int inner(void) { return 42; }",
      "outer.c": "int inner(void); int outer(void) { return inner(); }",
      "main.c": '#include <stdio.h>\nint outer(void); int main(void) { printf("%d", outer()); }',
    });
    const build = `cc -shared -fPIC inner.c -o libinner.so && cc -shared -fPIC outer.c -L. -linner -o libouter.so
    cc main.c -L. -louter -Wl,-rpath-link,. -Wl,-rpath,/nowhere/lib -o main`;
    execFileSync("/bin/sh", ["-ec", build], { cwd, env: { PATH: SEARCHED } });
    const program = fs.readFileSync(`${cwd}/main`);
    expect(setSearchPath(program, "$ORIGIN/../too/long")).toBe(false);
    expect(setSearchPath(fs.readFileSync(`${cwd}/libinner.so`), "$ORIGIN")).toBe(false);
    expect(setSearchPath(program, "$ORIGIN")).toBe(true);
    fs.writeFileSync(`${cwd}/main`, program);
    expect(execFileSync(`${cwd}/main`, { encoding: "utf8" })).toBe("42");
  },
);
