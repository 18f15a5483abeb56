import fs from "node:fs";
import path from "node:path";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import {
  commandConfig,
  failed,
  hasNamespaces,
  install,
  needsNamespaces,
  offline,
  release,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { exists, folder, list, read, write } from "../helpers/files.js";

const BUILD = `
mkdir -p out/data; echo built >> runs
printf '#!/bin/sh\\necho "$GREETING" "$@"\\n' > out/greet
echo kept > out/data/kept.txt; echo dropped > out/data/dropped.map
echo latin > "out/data/$(printf 'caf\\351')"
ln -sf data/kept.txt out/link
mkdir -p bad; pwd > bad/where.txt; ln -sfn "$PWD/runs" bad/absolute; ln -sfn ../../../../gone bad/stray
{ head -c 1048570 /dev/zero; pwd; } > bad/large.bin`;

const PACKAGE = `
[package]
name = greeter
include =
  out
  docs/**/*.txt -> help
exclude = **/*.map
prefix-files = greet.1 -> share/man/man1/
commands =
  greet = GREETING='it'\\''s $HOME' ./out/greet
  show = cat out/data/kept.txt
`;

let made;
beforeAll(async () => {
  const files = { "greet.1": ".TH GREET 1\n", "docs/a/b.txt": "b", "docs/c.md": "c" };
  const source = folder({ ...files, "release.cfg": commandConfig(BUILD, PACKAGE) });
  made = await release(source, ["--no-verify"]);
});

const output = async (command, ...args) => succeeded(await offline(command, args)).stdout;
const snapshot = (root) =>
  list(root).map((name) => [
    name,
    fs.lstatSync(path.join(root, name), { throwIfNoEntry: false })?.ino,
  ]);

test("the application runs from a prefix with any name, once the build folder has gone", async () => {
  const root = unpacked(made);
  const [destdir, prefix] = [folder(), path.join(folder(), `it's 100% "é" $x`)];
  const args = ["--prefix", prefix, "--destdir", destdir, "--json"];
  const umask = ["-c", 'umask 077; exec "$@"', "sh", process.execPath, `${root}/install.mjs`];
  const result = JSON.parse(succeeded(await offline("sh", [...umask, ...args])).stdout);
  expect(result).toEqual({
    name: "greeter",
    directory: `${destdir}${prefix}/lib/greeter`,
    commands: ["greet", "show"].map((name) => `${destdir}${prefix}/bin/${name}`),
  });
  expect(exists(prefix)).toBe(false);
  const modes = await output("find", destdir, "-mindepth", "1", "-printf", "%y%m\n");
  expect([...new Set(modes.trim().split("\n"))].sort()).toEqual(["d755", "f644", "f755", "l777"]);

  fs.renameSync(destdir + prefix, prefix);
  fs.rmSync(root, { recursive: true });
  expect(await output(`${prefix}/bin/greet`, "a  b")).toBe("it's $HOME a  b\n");
  expect(await output(`${prefix}/bin/show`)).toBe("kept\n");
  const files = await output("find", prefix, "!", "-type", "d", "-printf", "%P\n");
  expect(files.trim().split("\n").sort()).toEqual([
    "bin/greet",
    "bin/show",
    "lib/greeter/help/a/b.txt",
    "lib/greeter/out/data/caf\ufffd",
    "lib/greeter/out/data/kept.txt",
    "lib/greeter/out/greet",
    "lib/greeter/out/link",
    "lib/greeter/source-release.json",
    "share/man/man1/greet.1",
  ]);
});

test("a second install leaves nothing of the first, and keeps what is not its own", async () => {
  const [root, prefix] = [unpacked(made), folder({ "bin/other": "mine" })];
  succeeded(await install(root, ["--prefix", prefix]));
  const changes = ["package:exclude=help", "package:commands+=show =", "package:prefix-files="];
  succeeded(await install(root, ["--prefix", prefix, "--no-update", ...changes]));
  expect(fs.readdirSync(`${prefix}/bin`)).toEqual(["greet", "other"]);
  expect(fs.readdirSync(`${prefix}/lib`)).toEqual(["greeter"]);
  expect(exists(prefix, "lib/greeter/help")).toBe(false);
  expect(list(`${prefix}/share`)).toEqual(["man", "man/man1"]);
  expect(read(root, "runs")).toBe("built\n");
});

test("an install inside the project is not taken for source by the next", async () => {
  const root = unpacked(made);
  const args = ["--prefix", `${root}/run`, "package:include=.", "package:exclude=bad"];
  succeeded(await install(root, args));
  succeeded(await install(root, args));
  const placed = fs.readdirSync(`${root}/run/lib/greeter`);
  expect(placed).toContain("out");
  for (const name of ["run", "release-distributions", ".source-release"])
    expect(placed).not.toContain(name);
});

test("nor is it when a glob takes its files and not its record", async () => {
  const root = unpacked(made);
  const args = ["--prefix", `${root}/run`, "package:include+=**/greet"];
  succeeded(await install(root, args));
  succeeded(await install(root, args));
  expect(exists(root, "run/lib/greeter/run")).toBe(false);
});

test("an install with no command says how to name one", async () => {
  const root = unpacked(made);
  const said = async (...args) =>
    succeeded(await install(root, ["--prefix", folder(), ...args])).stderr;
  expect(await said("package:commands=")).toContain("package:commands='NAME = ./PATH'");
  expect(await said("package:commands=", "package:prefix-files=out/greet -> bin/")).not.toContain(
    "package:commands",
  );
});

test.runIf(exists("/dev/shm"))("the prefix may be on another file system", async () => {
  const [root, prefix] = [unpacked(made), folder()];
  const TMPDIR = fs.mkdtempSync("/dev/shm/sr-test-");
  const result = await install(root, ["--prefix", prefix], { env: { TMPDIR } });
  fs.rmSync(TMPDIR, { recursive: true });
  succeeded(result);
  expect(await output(`${prefix}/bin/show`)).toBe("kept\n");
  expect(fs.readlinkSync(`${prefix}/lib/greeter/out/link`)).toBe("data/kept.txt");
});

describe("a failure leaves the earlier install whole", () => {
  let root, prefix, before;
  beforeEach(needsNamespaces);
  beforeAll(async () => {
    if (!hasNamespaces()) return;
    [root, prefix] = [
      unpacked(made),
      folder({ "bin/taken": "mine", "lib/other/file": "", etc: "" }),
    ];
    succeeded(await install(root, ["--prefix", prefix]));
    before = snapshot(prefix);
  });

  test.for([
    ["package:include+=bad/where.txt", "BUILD_PATH_PLACED", "bad/where.txt holds /"],
    ["package:include+=bad/large.bin", "BUILD_PATH_PLACED", "bad/large.bin holds /"],
    ["package:include+=bad/absolute", "BUILD_PATH_PLACED", "bad/absolute holds /"],
    ["package:include+=bad/stray", "BUILD_PATH_PLACED", "bad/stray -> ../"],
    ["package:commands+=taken = ./out/greet", "PREFIX_TAKEN", "bin/taken"],
    ["package:name=other", "PREFIX_TAKEN", "lib/other"],
    ["package:prefix-files+=greet.1 -> etc/greet", "SYSTEM_ERROR", "etc"],
    ["package:include+=*.jar", "CONFIG_VALUE", "matches nothing"],
    ["package:include+=../x", "CONFIG_VALUE", "outside the project"],
    ["package:include+=runs -> ../../../x", "CONFIG_VALUE", "leads out"],
    ["package:commands=../x = ./out/greet", "CONFIG_VALUE", "NAME = COMMAND"],
    ["package:commands=x = java -jar ./x.jar", "CONFIG_VALUE", "not among the placed files"],
    ["package:name=Not/Valid", "CONFIG_VALUE", "cannot name a package"],
    ["package:includ=out", "OPTION_UNKNOWN", 'Did you mean "include"'],
  ])("%s", async ([argument, code, cause]) => {
    expect(failed(await install(root, ["--prefix", prefix, argument]), code)).toContain(cause);
    expect(snapshot(prefix)).toEqual(before);
  });
});

test("a file may hold the build's path if that is allowed, and the prefix's in any case", async () => {
  const root = unpacked(made);
  write(root, { "docs/run.txt": `${root}-run/lib/greeter` });
  const allowed = ["package:include+=bad/where.txt", "package:allow-build-path=bad"];
  succeeded(await install(root, ["--prefix", `${root}-run`, ...allowed]));
  expect(read(`${root}-run/lib/greeter/bad/where.txt`)).toBe(`${root}\n`);
});

test("a file that holds the path of --destdir is named", async () => {
  const [root, destdir] = [unpacked(made), folder()];
  write(root, { "docs/staged.txt": `${destdir}/usr` });
  const result = await install(root, ["--prefix", "/usr", "--destdir", destdir]);
  expect(failed(result, "BUILD_PATH_PLACED")).toContain(`help/staged.txt holds ${destdir}`);
  expect(list(destdir)).toEqual([]);
});

test("having nothing to place is an error before anything is built", async () => {
  const root = unpacked(made);
  const none = ["package:include=", "package:prefix-files="];
  failed(await install(root, ["--prefix", folder(), ...none]), "NOTHING_TO_PLACE");
  expect(exists(root, "runs")).toBe(false);
});

test("flags that do not go together are wrong usage", async () => {
  const root = unpacked(made);
  const wrong = [
    "--destdir x",
    "--prefix x --destdir y",
    "test --prefix x",
    "--prefix=",
    "--prefix=~",
  ];
  for (const args of wrong) failed(await install(root, args.split(" ")), "USAGE");
});
