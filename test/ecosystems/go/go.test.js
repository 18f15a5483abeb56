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
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, list, read, write } from "../../helpers/files.js";
import { goSum, moduleFiles, startGoProxy } from "../../helpers/go-proxy.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { buildPlainly } from "../../helpers/plain-build.js";
import { git, repository, testWith } from "../../helpers/tools.js";

const test = testWith("go", "zip");

// Go's runtime is compiled once for the whole file.
const shared = { GOCACHE: folder() };

function goMod(name, ...required) {
  return `module ${name}\n\ngo 1.19\n${required.map((each) => `require ${each}\n`).join("")}`;
}

function printing(module) {
  return `package main\n\nimport lib "${module}"\n\nfunc main() { print(lib.ID) }\n`;
}

async function output(...file) {
  return succeeded(await offline(path.join(...file), [])).stderr;
}

test("a workspace behind a private loopback proxy installs anywhere, for other platforms too, and deploys", async () => {
  const proxy = await startGoProxy({ login: "me:proxy-secret-71c" });
  const names = ["Alpha", "winonly", "maconly"].map((name) => `example.test/${name}`);
  const sums = names.map((name) => proxy.publish(name, "v1.0.0"));
  const source = folder({
    "go.work": `go 1.19\n\nuse (\n\t./app // the program\n\t"./util"\n)\n`,
    "app/go.mod": goMod("example.test/app"),
    "app/main.go": printing("example.test/util"),
    "app/examples/demo/main.go": printing("example.test/util"),
    "util/go.mod": goMod("example.test/util", ...names.map((name) => `${name} v1.0.0`)),
    "util/go.sum": sums.join(""),
    "util/lib.go": `package lib\n\nimport alpha "${names[0]}"\n\nconst ID = alpha.ID\n`,
    "util/lib_windows.go": `package lib\n\nimport _ "${names[1]}"\n`,
    "util/lib_darwin.go": `package lib\n\nimport _ "${names[2]}"\n`,
  });
  const args = ["--no-verify", "-n", "app", "--platform", "win32-x64", "go:vendor=false"];
  const options = { env: { ...shared, ...proxy.env } };
  const first = await release(source, args, options);
  proxy.publish(names[0], "v1.1.0");
  expect((await release(source, args, options)).sha256).toBe(first.sha256);

  const root = unpacked(first, path.join(folder({ "go.work": "oops", "a b/.keep": "" }), "a b"));
  const prefix = folder();
  const env = { ...shared, GOPROXY: "off", GOFLAGS: "-mod=vendor", GOPRIVATE: "*" };
  succeeded(await install(root, ["--prefix", prefix], { env }));
  expect(distributed(root).filter((name) => name.endsWith(".zip"))).toEqual([
    "example.test-Alpha-v1.0.0.zip",
    "example.test-winonly-v1.0.0.zip",
  ]);
  const files = manifestOf(root).downloads.filter(({ file, index }) => file && !index);
  expect(new Set(files.map(({ vouchedBy }) => vouchedBy))).toEqual(new Set(["util/go.sum"]));
  expect((await run("grep", ["-r", "proxy-secret-71c", root])).status).toBe(1);
  expect(list(path.join(root, "bin"))).toEqual(["app", "demo"]);
  fs.rmSync(root, { recursive: true });
  expect(list(path.join(prefix, "bin"))).toEqual(["app"]);
  expect(await output(prefix, "bin/app")).toBe("example.test/Alpha@v1.0.0");
});

function tool(word) {
  const main = `package main\n\nfunc main() { print("${word}") }\n`;
  return { "go.mod": goMod("example.test/tool"), "main.go": main };
}

const runsTool = {
  "release.cfg": commandConfig("go install -trimpath example.test/tool@latest\ntool 2> said"),
};

test("the checksum database is asked while recording, and its growth changes no release", async () => {
  const proxy = await startGoProxy();
  proxy.publish("example.test/tool", "v1.0.0", tool("old"));
  proxy.publish("example.test/tool", "v1.1.0", tool("new"));
  const source = folder(runsTool);
  const options = { env: { ...shared, ...proxy.env } };
  const first = await release(source, ["--no-verify"], options);
  expect(proxy.requests.some(({ url }) => url.includes("/lookup/"))).toBe(true);
  proxy.publish("example.test/unrelated", "v1.0.0");
  proxy.publish("example.test/tool", "v1.0.1", tool("backport"));
  expect((await release(source, ["--no-verify"], options)).sha256).toBe(first.sha256);

  const root = unpacked(first);
  succeeded(await install(root, [], { env: shared }));
  expect(read(root, "said")).toBe("new");
});

test("a module that the checksum database disowns is not released", async () => {
  const proxy = await startGoProxy();
  proxy.publish("example.test/tool", "v1.0.0", tool("logged"), tool("changed"));
  const result = await cli([folder(runsTool)], { env: { ...shared, ...proxy.env } });
  expect(failed(result, "COMMAND_FAILED")).toContain("checksum mismatch");
});

test("a private module comes from its repository, unknown to the proxy", async () => {
  const proxy = await startGoProxy();
  const name = "corp.example.test/lib";
  const upstream = repository(moduleFiles(name, "v1.0.0"));
  git(upstream, "tag", "v1.0.0");
  const tag = `<meta name="go-import" content="${name} git https://${name}.git">`;
  const origin = await startOrigin({
    "/lib.git/*": gitRoute(upstream),
    "/lib": `<html><head>${tag}<meta name="session" content="changes">`,
  });
  const source = folder({
    "go.mod": goMod("example.test/app", `${name} v1.0.0`),
    "go.sum": goSum(name, "v1.0.0"),
    "main.go": printing(name),
  });
  const mirror = `mirrors:corp=https://corp.example.test/ ${origin.url}/`;
  const made = await release(source, [mirror, "--no-verify"], {
    home: { ".config/go/env": "GOPRIVATE=*.example.test\n" },
    env: { ...shared, ...proxy.env },
  });
  expect(proxy.requests).toEqual([]);
  const root = unpacked(made);
  succeeded(await install(root, [], { env: shared }));
  expect(await output(root, "bin/app")).toBe(`${name}@v1.0.0`);
  expect(read(root, "release-distributions", manifestOf(root).downloads[0].file)).toBe(tag);
  expect(manifestOf(root).dependencies.go[0].origin).toEqual({
    kind: "git",
    url: `https://${name}.git`,
    commit: git(upstream, "rev-parse", "HEAD"),
  });
});

test("a go.mod that wants a newer Go downloads no toolchain", async () => {
  const proxy = await startGoProxy();
  const source = folder({ "go.mod": "module example.test/app\n\ngo 1.999.0\n" });
  const result = await cli([source], { env: { ...proxy.env, GOTOOLCHAIN: "auto" } });
  expect(failed(result, "COMMAND_FAILED")).toContain("requires go >= 1.999.0");
  expect(proxy.requests).toEqual([]);
});

test("a replacement at an absolute path is refused", async () => {
  const outside = folder(moduleFiles("example.test/lib", "v1.0.0"));
  const text = `${goMod("example.test/app")}replace example.test/lib => ${outside} // mine\n`;
  failed(await cli([folder({ "go.mod": text })]), "OUTSIDE_PROJECT");
});

test("Go's settings leave no mark on a project with no Go", async () => {
  const source = folder({ "release.cfg": commandConfig("touch made") });
  const env = { GOPROXY: "direct", GOPRIVATE: "corp.example.test", GOSUMDB: "off" };
  const root = unpacked(await release(source, ["--no-verify"], { env }));
  expect(manifestOf(root).indexes).toEqual({});
});

/** A program with a dependency of each kind and origin. */
async function everyKind() {
  const proxy = await startGoProxy();
  const [alpha, leaf, tool, checker, fork, winonly, mended] =
    "alpha leaf tool checker fork winonly mended".split(" ").map((name) => `example.test/${name}`);
  const sums = [leaf, tool, checker, winonly].map((name) => proxy.publish(name, "v1.0.0"));
  sums.push(
    proxy.publish(fork, "v1.2.0", moduleFiles("example.test/original", "v1.2.0")),
    proxy.publish(alpha, "v1.0.0", {
      "go.mod": goMod(alpha, `${leaf} v1.0.0`),
      "lib.go": `package lib\n\nimport leaf "${leaf}"\n\nconst ID = leaf.ID\n`,
    }),
  );
  const required = [alpha, leaf, tool, checker, winonly, mended, "example.test/original"];
  const source = folder({
    "go.mod": `${goMod("example.test/app", ...required.map((name) => `${name} v1.0.0`))}
      replace example.test/original => ${fork} v1.2.0\nreplace ${mended} => ./ours\n`,
    "go.sum": sums.join(""),
    "main.go": printing(alpha),
    "more.go": `package main\n\nimport (\n\t_ "${mended}"\n\t_ "example.test/original"\n)\n`,
    "more_windows.go": `package main\n\nimport _ "${winonly}"\n`,
    "main_test.go": `package main\n\nimport _ "${checker}"\n`,
    "tools/gen/main.go": printing(tool),
    "ours/go.mod": goMod(mended),
    "ours/lib.go": "package lib\n",
  });
  return { source, options: { env: { ...shared, ...proxy.env } } };
}

test("a part lists the modules that its program holds, and no check of the tree meets a store", async () => {
  const { source, options } = await everyKind();
  const check = `go:test=test "$(find . -name lib.go)" = ./ours/lib.go`;
  const root = unpacked(await release(source, ["--test", check, "--no-verify"], options));
  const listed = manifestOf(root).dependencies.go;
  expect(listed).toMatchObject([
    { name: "example.test/alpha", need: "run", neededBy: [""] },
    { name: "example.test/checker", need: "test" },
    { name: "example.test/fork", version: "v1.2.0", need: "run" },
    { name: "example.test/leaf", need: "run", neededBy: ["golang:example.test/alpha@v1.0.0"] },
    { name: "example.test/mended", origin: { kind: "source", path: "ours" } },
    { name: "example.test/tool", need: "build" },
  ]);
  succeeded(await install(root, [], { env: shared }));
  const { stdout } = succeeded(await run("go", ["version", "-m", path.join(root, "bin/app")]));
  const held = stdout.matchAll(/^\t(?:dep|=>)\t(example\S+\tv\S+)(?!\S|\s+=>\texample)/gm);
  expect(
    listed.filter(({ need }) => need === "run").map(({ name, version }) => `${name}\t${version}`),
  ).toEqual([...held].map(([, module]) => module).sort());
});

test("the modules of a vendor folder are listed, and a stale one is named", async () => {
  const source = folder({
    "go.mod": goMod("example.test/app", "example.test/lib v1.2.3"),
    "vendor/modules.txt": "# example.test/lib v1.2.3\n## explicit; go 1.19\nexample.test/lib/sub\n",
    "vendor/example.test/lib/sub/lib.go": "package lib\n",
    "app.go": `package app\n\nimport _ "example.test/lib/sub"\n`,
  });
  const root = unpacked(await release(source, ["--no-verify"], { env: shared }));
  expect(manifestOf(root).dependencies.go).toMatchObject([
    { version: "v1.2.3", need: "run", origin: { kind: "source", path: "vendor/example.test/lib" } },
  ]);
  write(source, { "go.mod": goMod("example.test/app", "example.test/lib v1.3.0") });
  expect(failed(await cli([source], { env: shared }), "LOCK_STALE")).toContain(
    "vendor/modules.txt does not match go.mod:\n  example.test/lib@v1.3.0: is explicitly required",
  );
});

test("a stale go.sum or go.mod is named with what it lacks", async () => {
  const proxy = await startGoProxy();
  proxy.publish("example.test/lib", "v1.0.0");
  for (const [required, cause] of [
    [["example.test/lib v1.0.0"], "go.sum lacks the checksum of:\n  example.test/lib"],
    [[], "go.mod requires no module for:\n  example.test/lib"],
  ]) {
    const main = printing("example.test/lib");
    const source = folder({ "go.mod": goMod("example.test/app", ...required), "main.go": main });
    const result = await cli([source], { env: { ...shared, ...proxy.env } });
    expect(failed(result, "LOCK_STALE")).toContain(cause);
  }
});

test("an older Go stops the installer before it builds, but not for a toolchain line's wish", async () => {
  const source = folder({
    "go.mod": "module example.test/app\n\ngo 1.21.3\n\ntoolchain go1.999.0\n",
    "app.go": "package app\n",
  });
  const root = unpacked(await release(source, ["--no-verify"], { env: shared }));
  const old = folder({ go: "#!/bin/sh\necho go version go1.21.2 linux/amd64\n" });
  const env = { PATH: `${old}${path.delimiter}${process.env.PATH}` };
  expect(failed(await install(root, [], { env }), "TOOLCHAIN_MISMATCH")).toContain(
    "The go line of go.mod needs go 1.21.3 or later; here it is 1.21.2",
  );
  expect(exists(root, "bin")).toBe(false);
  succeeded(await install(root, [], { env: shared }));
});

test("a dependency's go line counts when a release is made, and when it is installed", async () => {
  const proxy = await startGoProxy();
  const name = "example.test/lib";
  const needing = (version, go) => {
    const files = { ...moduleFiles(name, version), "go.mod": `module ${name}\n\ngo ${go}\n` };
    return folder({
      "go.mod": goMod("example.test/app", `${name} ${version}`),
      "go.sum": proxy.publish(name, version, files),
      "app.go": `package app\n\nimport _ "${name}"\n`,
    });
  };
  const options = { env: { ...shared, ...proxy.env, GOTOOLCHAIN: "auto" } };
  const made = await release(needing("v1.0.0", "1.20"), ["--no-verify"], options);
  expect(made.requires).toContain("go >=1.20");
  const old = folder({ go: "#!/bin/sh\necho go version go1.19.13 linux/amd64\n" });
  const env = { PATH: `${old}${path.delimiter}${process.env.PATH}` };
  expect(failed(await install(unpacked(made), [], { env }), "TOOLCHAIN_MISMATCH")).toContain(
    `The go line of ${name} v1.0.0 needs go 1.20 or later; here it is 1.19.13`,
  );

  const result = await cli([needing("v1.1.0", "1.999.0")], options);
  expect(failed(result, "COMMAND_FAILED")).toContain(`${name}@v1.1.0 requires go >= 1.999.0`);
  expect(JSON.stringify(proxy.requests)).not.toContain("toolchain");
});

test("a Makefile stamps the version, and Go the commit, as in a clone", async () => {
  const source = repository({
    "go.mod": goMod("example.test/app"),
    "main.go": `package main\n\nvar version = "unset"\n\nfunc main() { print(version) }\n`,
    Makefile: `build:\n\tgo build -o out/app -ldflags "-X main.version=$(shell git describe --tags)"\n`,
  });
  git(source, "tag", "v1.2.3");
  const root = unpacked(await release(source, ["--no-verify"], { env: shared }));
  const prefix = folder();
  // The second build meets what the first has made.
  for (const args of [[], ["--prefix", prefix]])
    succeeded(await install(root, args, { env: shared }));
  expect(await output(prefix, "bin/app")).toBe("v1.2.3");

  succeeded(
    await run("make", [], {
      cwd: source,
      env: { ...process.env, ...shared, GOFLAGS: "-trimpath" },
    }),
  );
  const stamp = async (file) =>
    succeeded(await run("go", ["version", "-m", file])).stdout.match(/\t(mod\t|vcs).*/g);
  const plain = await stamp(path.join(source, "out/app"));
  expect(plain).toContain(`\tvcs.revision=${git(source, "rev-parse", "HEAD")}`);
  expect(await stamp(path.join(prefix, "lib/app/bin/app"))).toEqual(plain);
});

test("the vendor form is the folder that go mod vendor writes, with other platforms' modules", async () => {
  const { source, options } = await everyKind();
  const made = await release(source, ["--no-verify"], options);
  expect(made.name).toBe("app");
  const root = await buildPlainly(made, { env: shared });
  expect(await output(root, "bin/app")).toBe("example.test/leaf@v1.0.0");
  const env = userEnvironment({ env: { ...options.env, GOFLAGS: "-modcacherw" } });
  succeeded(await run("go", ["mod", "vendor"], { cwd: source, env }));
  expect(list(path.join(root, "vendor"))).toContain("example.test/winonly/lib.go");
  succeeded(await run("diff", ["-r", path.join(source, "vendor"), path.join(root, "vendor")]));
});
