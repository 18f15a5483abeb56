import fs from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { cli, commandConfig, failed, offline, release, succeeded } from "../helpers/cli.js";
import { folder, list, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";
import { binaryOf, extracted, packaged, query, runInstalled, TOOLS } from "./support.js";

const WORDS = `100% 'it' "is" $x #y`;
const SOURCE = {
  "package.json": { name: "tool", version: "1.0.0", license: "MIT" },
  LICENSE: "Copyright 2024 Me\n",
  "tool.sh": '#!/bin/sh\ncat "$(dirname "$0")/out/made.txt"\n',
  "static/a.txt": "",
  "static/deep/b.txt": "",
  "static/deep/b.map": "",
};

let archive, url;
beforeAll(async () => {
  ({ url } = await startOrigin({ "/data.txt": "data\n" }));
  const config = `[release]
parts = data main
environment = WORDS=${WORDS}
[data]
recipe = download
url = ${url}/data.txt
[main]
recipe = command
command =
  mkdir -p out
  cat \${data:path} > out/made.txt
  echo "$WORDS" >> out/made.txt
  echo "$CFLAGS" > out/flags.txt
test = grep -q data out/made.txt
[package]
include =
  tool.sh
  out
  static/**/*.{txt,map} -> web
exclude = **/*.map
prefix-files = LICENSE -> share/tool/
commands = tool = ./tool.sh
`;
  ({ archive } = await release(folder({ ...SOURCE, "release.cfg": config }), [
    "--no-verify",
    "--test",
  ]));
});

test("the tarballs are reproducible, hold nothing of ours, and the command builds from them", async () => {
  const made = await packaged(archive, ["--vendor"]);
  const again = await packaged(archive, ["--vendor"], { env: { TZ: "Asia/Tokyo" } });
  for (const key of ["tarball", "vendor"])
    expect(fs.readFileSync(again[key]).equals(fs.readFileSync(made[key]))).toBe(true);
  expect(again.command).toBe(made.command);

  const files = (tarball) =>
    query("tar", "-tf", tarball)
      .match(/^.*[^/\n]$/gm)
      .sort();
  const own = [...Object.keys(SOURCE), "release.cfg"];
  expect(files(made.tarball)).toEqual(own.map((name) => `tool-1.0.0/${name}`).sort());
  expect(files(made.vendor)).toEqual([expect.stringMatching(/data\/data\.txt$/)]);
  const cwd = folder();
  query("tar", "-xf", made.tarball, "-C", cwd, "--strip-components=1");
  query("tar", "-xf", made.vendor, "-C", cwd);
  succeeded(await offline("sh", ["-c", made.command], { cwd }));
  expect(read(cwd, "out/made.txt")).toBe(`data\n${WORDS}\n`);
});

for (const format of ["rpm", "deb"]) {
  testWith(...TOOLS[format])(
    `the plain tools build the ${format}, with its flags and no Node`,
    async () => {
      const made = await packaged(archive, ["--vendor", `--${format}`, "--build"]);
      const root = extracted(binaryOf(made.packages));
      expect(await runInstalled(root, "tool")).toBe(`data\n${WORDS}\n`);
      expect(list(`${root}/usr/lib/tool/web`)).toEqual(["a.txt", "deep", "deep/b.txt"]);
      expect(read(root, "usr/share/tool/LICENSE")).toBe(SOURCE.LICENSE);
      expect(read(root, "usr/lib/tool/out/flags.txt")).toContain("-O2");
      const definition = read(made.definition, format === "deb" ? "control" : "");
      expect(definition).not.toMatch(/Requires:.*nodejs|^ nodejs/m);
    },
  );
}

testWith("curl")(
  "a download that no vendor folder carries is named, and nothing is written",
  async () => {
    const source = folder({ "release.cfg": commandConfig(`curl -fsO ${url}/data.txt || true`) });
    const made = await release(source, ["--no-verify"]);
    const output = folder();
    const result = await cli(["package", made.archive, "--vendor", "-o", output]);
    expect(failed(result, "CANNOT_VENDOR")).toContain(`${url}/data.txt`);
    expect(list(output)).toEqual([]);
  },
);

test("a build that needs the installer fails the proof", async () => {
  const args = [
    "package",
    archive,
    "--vendor",
    "main:command=cat install.mjs || cat ../../work-*/project/install.mjs",
  ];
  expect(failed(await cli(args), "PROOF_FAILED")).toContain("install.mjs: No such file");
  failed(await cli(["package", archive, "--vendor", "--build"]), "USAGE");
});

test("arguments that choose other versions are refused, since no vendor tarball would obey them", async () => {
  const output = folder();
  for (const args of [["versions:x=1.0.1"], ["--rpm", "main:find-links=fixes"]]) {
    const result = await cli(["package", archive, "--vendor", "-o", output, ...args]);
    expect(failed(result, "CHANGE_NOT_OBEYED")).toContain("make the release again");
  }
  expect(list(output)).toEqual([]);
  const stale = "lists the release's versions";
  expect((await packaged(archive, ["--rpm", "versions:x=1.0.1"])).stderr).toContain(stale);
  expect((await packaged(archive, ["--rpm", "package:revision=2"])).stderr).not.toContain(stale);
});
