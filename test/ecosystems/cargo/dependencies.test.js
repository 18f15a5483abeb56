import path from "node:path";
import { expect } from "vitest";
import {
  cli,
  failed,
  install,
  manifestOf,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { cargoToml, libraryFiles, startCrates } from "../../helpers/crates.js";
import { exists, folder, read, write } from "../../helpers/files.js";
import { git, testWith } from "../../helpers/tools.js";
import { everyKind, mirrorHome, under } from "./support.js";

const test = testWith("cargo", "cc");

test("a part lists the crates that cargo tree does, with needs, edges and origins", async () => {
  const { source, home, env, upstream, url } = await everyKind();
  const root = unpacked(await release(source, ["--test", "--no-verify"], { home }));
  const listed = manifestOf(root).dependencies.cargo;
  const commit = git(upstream, "rev-parse", "HEAD");
  const license = "MIT OR Apache-2.0";
  expect(listed).toMatchObject([
    { name: "alpha", need: "run", neededBy: [""], license },
    { name: "branched", need: "run", origin: { kind: "git", url, commit } },
    { name: "builder", need: "build", neededBy: [""] },
    { name: "checker", need: "test", byTests: true },
    { name: "leaf", need: "run", neededBy: ["cargo:alpha@1.0.0", "cargo:builder@1.0.0"] },
    { name: "mended", license: "ISC", ranScript: true, origin: { kind: "source", path: "ours" } },
  ]);
  const tree = succeeded(await run("cargo", ["tree", "--prefix=none"], { cwd: source, env }));
  const plain = [...tree.stdout.matchAll(/^(?!app|util)(\w+) v(\S+)/gm)];
  expect(new Set(listed.map(({ name, version }) => `${name} v${version}`))).toEqual(
    new Set(plain.map(([text]) => text)),
  );

  succeeded(await install(root));
  const again = succeeded(await install(root, ["-v"]));
  expect(again.stderr).toContain("Finished");
  expect(again.stderr).not.toContain("Compiling");
});

test("a vendor folder's crates are listed for a command, and no check of the tree meets a store", async () => {
  const crates = await startCrates({ tls: false });
  crates.publish("alpha", "1.0.0");
  const files = {
    "Cargo.toml": cargoToml("app", "1.0.0", `[dependencies]\nalpha = "1"`),
    "src/lib.rs": "",
  };
  const args = ["parts=main", "main:recipe=command", "--no-verify"];
  const check = `main:command=cargo build && test -z "$(find . -name 'alpha-1.0.0*')"`;
  await release(folder(files), [...args, check], { home: mirrorHome(crates) });

  const source = folder({
    ...files,
    ...under("vendor/alpha", libraryFiles("alpha", "1.0.0")),
    "vendor/alpha/.cargo-checksum.json": { files: {} },
    ".cargo/config.toml": `[source.crates-io]\nreplace-with = "v"\n[source.v]\ndirectory = "vendor"\n`,
  });
  const root = unpacked(await release(source, [...args, "main:command=cargo build"]));
  expect(manifestOf(root).dependencies.main).toMatchObject([
    { name: "alpha", origin: { kind: "source", path: "vendor/alpha" } },
  ]);
});

test("a stale Cargo.lock is named with what differs, and may be updated on request", async () => {
  const crates = await startCrates({ tls: false });
  for (const name of ["alpha", "added", "dropped"]) crates.publish(name, "1.0.0");
  crates.publish("alpha", "2.0.0");
  const home = mirrorHome(crates);
  const manifest = (version, rest) => ({
    "Cargo.toml": cargoToml("app", version, `[dependencies]\n${rest}`),
  });
  const source = folder({ ...manifest("1.0.0", `alpha = "1"\ndropped = "1"`), "src/lib.rs": "" });
  const env = userEnvironment({ home });
  succeeded(await run("cargo", ["generate-lockfile"], { cwd: source, env }));
  write(source, manifest("1.1.0", `alpha = "2"\nadded = "1"`));
  expect(failed(await cli([source], { home }), "LOCK_STALE")).toContain(
    [
      "app is 1.1.0, and is locked at 1.0.0",
      "app needs added, which is not locked",
      "app needs alpha ^2, which is locked at 1.0.0",
      "app no longer needs dropped",
    ].join("\n  "),
  );
  const root = unpacked(await release(source, ["cargo:locked=false", "--no-verify"], { home }));
  succeeded(await install(root));
  expect(read(root, "Cargo.lock")).toContain(`"added"`);
});

test("a Rust that is older than a dependency allows stops the installer before it builds", async () => {
  const source = folder({
    "Cargo.toml": cargoToml("app", "1.0.0", `[dependencies]\nlib.path = "vendor/lib"`),
    "src/lib.rs": "",
    ...under("vendor/lib", libraryFiles("lib", "1.0.0", `rust-version = "1.61"`)),
  });
  const root = unpacked(await release(source, ["--no-verify"]));
  const old = folder({ rustc: "#!/bin/sh\necho 'rustc 1.60.0 (7737e0b5c 2022-04-04)'\n" });
  const env = { PATH: `${old}${path.delimiter}${process.env.PATH}` };
  expect(failed(await install(root, [], { env }), "TOOLCHAIN_MISMATCH")).toContain(
    "The rust-version of lib 1.0.0 needs rustc 1.61 or later; here it is 1.60.0",
  );
  expect(exists(root, "target")).toBe(false);
});
