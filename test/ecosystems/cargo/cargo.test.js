import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import {
  cli,
  commandConfig,
  distributed,
  failed,
  install,
  manifestOf,
  offline,
  release,
  releaseAndInstall,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { cargoToml, libraryFiles, startCrates } from "../../helpers/crates.js";
import { exists, folder, read, write } from "../../helpers/files.js";
import { gitRoute, startOrigin, testCertificate } from "../../helpers/origin.js";
import { commit, git, repository, testWith } from "../../helpers/tools.js";
import { startProxy } from "../../recipes/proxy.js";
import { mirrorHome } from "./support.js";

const test = testWith("cargo", "cc");

function program(dependencies, ...printed) {
  return {
    "Cargo.toml": cargoToml("hello", "1.2.3", `[dependencies]\n${dependencies}`),
    "src/main.rs": `fn main() { println!("{}", [${printed.join(", ")}].join(" ")); }\n`,
  };
}

async function output(...file) {
  return succeeded(await offline(path.join(...file), [])).stdout.trim();
}

test("a locked workspace with Git and a downloading build script installs anywhere, and deploys", async () => {
  const crates = await startCrates();
  crates.publish("winonly", "1.0.0");
  crates.publish("alpha", "1.0.0", [{ name: "winonly", req: "^1", target: "cfg(windows)" }]);
  const upstream = repository(libraryFiles("branched", "1.0.0"));
  git(upstream, "checkout", "-qb", "stable");
  const routes = { "/branched.git/*": gitRoute(upstream), "/word.txt": "downloaded" };
  const origin = await startOrigin(routes, { tls: true });
  const source = folder({
    "Cargo.toml": `[workspace]\nresolver = "2"\nmembers = ["crates/*"]\n[workspace.package]\nversion = "2.0.0"\n`,
    ".cargo/config.toml": `[build]\nrustflags = ["--cfg", "from_project"]\n`,
    "crates/util/Cargo.toml": cargoToml("util"),
    "crates/util/src/lib.rs": `#[cfg(from_project)]\npub const ID: &str = "util";\n`,
    "crates/app/Cargo.toml": `[package]\nname = "app"\nversion.workspace = true\nedition = "2021"
      [dependencies]\nalpha = "1"\nutil.path = "../util"
      branched = { git = "${origin.url}/branched.git", branch = "stable" }\n`,
    "crates/app/build.rs": `fn main() {
      let got = std::process::Command::new("curl").args(["-fsS", "${origin.url}/word.txt"]).output();
      println!("cargo:rustc-env=WORD={}", String::from_utf8(got.unwrap().stdout).unwrap());
    }`,
    "crates/app/src/main.rs": `fn main() {
      println!("{} {} {} {} {}", alpha::ID, branched::ID, util::ID, env!("WORD"), alpha::FILE);
    }`,
  });
  const home = mirrorHome(crates);
  const own = { CARGO_HTTP_CAINFO: testCertificate().file, CARGO_NET_GIT_FETCH_WITH_CLI: "true" };
  const env = userEnvironment({ home, env: own });
  succeeded(await run("cargo", ["generate-lockfile"], { cwd: source, env }));
  const first = await release(source, ["--no-verify"], { home });

  crates.publish("alpha", "1.1.0");
  crates.publish("winonly", "1.1.0");
  crates.entries.alpha[0].yanked = true;
  commit(write(upstream, libraryFiles("branched", "1.1.0")));
  const second = await release(source, ["--no-verify"], { home });
  expect(second).toMatchObject({ name: "app-2.0.0", sha256: first.sha256 });

  // The target's own settings lie both in its home and above the release.
  const hostile = mirrorHome({ index: "sparse+https://elsewhere.invalid/" });
  hostile[".cargo/config.toml"] = hostile[".cargo/config.toml"].replaceAll("near", "far");
  const root = unpacked(second, path.join(folder({ ...hostile, "a b/.keep": "" }), "a b"));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix], { home: hostile }));
  expect(distributed(root)).toEqual([
    "alpha-1.0.0.crate",
    "branched.pack",
    "winonly-1.0.0.crate",
    "word.txt",
  ]);
  const { downloads, repositories } = manifestOf(root);
  expect(downloads.find((entry) => entry.package).vouchedBy).toBe("Cargo.lock");
  expect(repositories[0].vouchedBy).toBe("Cargo.lock");
  fs.rmSync(root, { recursive: true });
  expect(await output(prefix, "bin/app")).toMatch(
    /^alpha@1.0.0 branched@1.0.0 util downloaded \/cargo\/registry\/.*lib.rs$/,
  );
});

test("without a lock file, the install takes the recorded versions, with tests and other platforms", async () => {
  const crates = await startCrates({ tls: false });
  for (const name of ["alpha", "checker", "winonly", "maconly"]) crates.publish(name, "1.0.0");
  for (const name of ["alpha", "maconly"]) crates.publish(name, "2.0.0");
  const source = folder({
    ...program(
      `alpha = "1"\n[dev-dependencies]\nchecker = "1"
      [target.'cfg(windows)'.dependencies]\nwinonly = "1"
      [target.'cfg(target_os = "macos")'.dependencies]\nmaconly = "1"\nnewer = { package = "alpha", version = "2" }`,
      "alpha::ID",
    ),
    "tests/id.rs": `#[test] fn writes() { std::fs::write("tested", checker::ID).unwrap(); }`,
  });
  const args = ["--test", "--platform", "win32-x64", "--platform", "aix-arm", "cargo:vendor=false"];
  const { root, stderr } = await releaseAndInstall(source, args, { home: mirrorHome(crates) });
  expect(stderr).toContain("no crates ship for aix-arm");
  expect(await output(root, "target/release/hello")).toBe("alpha@1.0.0");
  expect(distributed(root)).toEqual(
    ["alpha", "checker", "winonly"].map((name) => `${name}-1.0.0.crate`),
  );
  const { downloads } = manifestOf(root);
  expect(downloads.filter(({ vouchedBy }) => vouchedBy)).toEqual([]);
  const page = downloads.find(({ url }) => url.endsWith("/maconly"));
  expect(JSON.parse(read(root, "release-distributions", page.file)).vers).toBe("1.0.0");

  succeeded(await install(root, ["test"]));
  expect(read(root, "tested")).toBe("checker@1.0.0");
  const fetch = ["exec", "--", "cargo", "fetch", `--manifest-path=${root}/Cargo.toml`, "--target"];
  succeeded(await install(root, [...fetch, "x86_64-pc-windows-msvc"]));
  failed(await install(root, [...fetch, "aarch64-apple-darwin"]), "DOWNLOAD_MISSING");
});

const TOKEN = "crate-token-4f9a1c";
const logins = {
  "credentials.toml": (index) => ({
    home: {
      ".cargo/config.toml": `[registries.my-corp]\nindex = "${index}"\n`,
      ".cargo/credentials.toml": `[registries.my-corp]\ntoken = "${TOKEN}"\n`,
    },
  }),
  variables: (index) => ({
    env: { CARGO_REGISTRIES_MY_CORP_INDEX: index, CARGO_REGISTRIES_MY_CORP_TOKEN: TOKEN },
  }),
  "a command": (index) => ({
    home: {
      ".cargo/config": `[registries.my-corp]\nindex = "${index}"
        credential-provider = "cargo:token-from-stdout echo ${TOKEN}"\n`,
    },
  }),
};
for (const [place, settings] of Object.entries(logins)) {
  test(`a private registry's token from ${place} is used and does not ship`, async () => {
    const crates = await startCrates({ token: TOKEN });
    crates.publish("secret", "1.0.0");
    const source = folder(
      program(`secret = { version = "1", registry = "my-corp" }`, "secret::ID"),
    );
    const { root, stderr } = await releaseAndInstall(source, ["-v"], settings(crates.index));
    expect(await output(root, "target/release/hello")).toBe("secret@1.0.0");
    expect(stderr).not.toContain(TOKEN);
    expect((await run("grep", ["-r", TOKEN, root])).status).toBe(1);
  });
}

test("the user's http.proxy carries the requests, and its password does not ship", async () => {
  const [crates, proxy] = [await startCrates(), await startProxy("me:proxy-secret")];
  crates.publish("alpha", "1.0.0");
  const home = mirrorHome(crates);
  home[".cargo/config.toml"] += `[http]\nproxy = "me:proxy-secret@127.0.0.1:${proxy.port}"\n`;
  const source = folder({
    ...program(`alpha = "1"`, "alpha::ID"),
    "release.cfg": commandConfig("cargo fetch"),
  });
  const root = unpacked(await release(source, ["--no-verify"], { home }));
  expect([...proxy.ports]).toEqual([crates.port]);
  expect((await run("grep", ["-r", "proxy-secret", root])).status).toBe(1);
});

test("a command part may run cargo install, which leaves no lock file", async () => {
  const crates = await startCrates();
  crates.publish("winonly", "1.0.0");
  crates.publish("alpha", "1.0.0", [{ name: "winonly", req: "^1", target: "cfg(windows)" }]);
  const source = folder({
    ...program(`alpha = "1"`, "alpha::ID"),
    "release.cfg": commandConfig("cargo install --path .\nhello > said"),
  });
  const { root } = await releaseAndInstall(source, [], { home: mirrorHome(crates) });
  expect(read(root, "said")).toBe("alpha@1.0.0\n");
});

test("C code from a build script gets the part's flags and holds no build path", async () => {
  const source = folder({
    "Cargo.toml": cargoToml("hello"),
    "say.c": `#include <stdio.h>\nvoid say(void) { printf("%s %d", __FILE__, NUMBER); }\n`,
    "build.rs": `fn main() {
      let script = "cc $CFLAGS -fPIC -c $CARGO_MANIFEST_DIR/say.c -o $OUT_DIR/say.o";
      assert!(std::process::Command::new("sh").args(["-c", script]).status().unwrap().success());
      println!("cargo:rustc-link-arg={}/say.o", std::env::var("OUT_DIR").unwrap());
    }`,
    "src/main.rs": `extern "C" { fn say(); }\nfn main() { unsafe { say() } }\n`,
  });
  const args = ["cargo:environment=CFLAGS=-DNUMBER=7", "cargo:arguments=--release"];
  const { root } = await releaseAndInstall(source, args);
  expect(await output(root, "target/release/hello")).toBe("./say.c 7");
});

test("a dependency at an absolute path is refused", async () => {
  const outside = folder(libraryFiles("outside", "1.0.0"));
  const source = folder(program(`outside.path = "${outside}"`, "outside::ID"));
  failed(await cli([source]), "OUTSIDE_PROJECT");
});

test("Cargo's settings leave no mark on a project with no Rust, even if they are broken", async () => {
  const source = folder({ "release.cfg": commandConfig("touch made") });
  const homes = [{}, mirrorHome(await startCrates()), { ".cargo/config.toml": "[oops" }];
  const made = await Promise.all(homes.map((home) => release(source, ["--no-verify"], { home })));
  expect(new Set(made.map(({ sha256 }) => sha256)).size).toBe(1);

  const cwd = folder();
  const result = await cli([folder(program("", '""'))], { home: homes[2], cwd });
  expect(failed(result, "TOML_SYNTAX")).toContain("Cargo's config.toml:1");
  expect(exists(cwd, "hello-1.2.3.tgz")).toBe(false);
});
