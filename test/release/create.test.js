import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { findCommand, isFileName } from "../../src/support/paths.js";
import { releaseName } from "../../src/release/describe.js";
import {
  CLI,
  cli,
  commandConfig,
  failed,
  manifestOf,
  offline,
  release,
  releaseAndInstall,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { exists, folder, list, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { git, repository, testWith } from "../helpers/tools.js";

const simple = (files) => folder({ "release.cfg": commandConfig("echo built > out"), ...files });

test("the archive holds the pristine source, the installer and the cache, and the JSON describes it", async () => {
  const source = simple({ "package.json": { name: "@scope/app", version: "1.2.3" } });
  const made = await release(source);
  const bytes = fs.readFileSync(made.archive);
  const sha256 = createHash("sha256").update(bytes).digest("hex");
  expect(made).toMatchObject({
    name: "scope-app-1.2.3",
    version: "1.2.3",
    sha256,
    size: bytes.length,
    downloads: 0,
    proof: "isolated",
  });
  expect(path.basename(made.archive)).toBe("scope-app-1.2.3.tgz");
  expect(fs.readdirSync(unpacked(made)).sort()).toEqual([
    "install.mjs",
    "package.json",
    "release-distributions",
    "release.cfg",
  ]);
  expect(list(source)).toEqual(["package.json", "release.cfg"]);
});

test("with no version, the name is the last segment of the source", async () => {
  const source = path.join(
    folder({ "my project/release.cfg": commandConfig("true") }),
    "my project",
  );
  expect(await release(`${source}/`, ["--no-verify"])).toMatchObject({
    name: "my project",
    version: null,
    proof: "skipped",
  });
});

test("any name and version give a safe file name", () => {
  const text = fc.oneof(
    fc.string({ unit: "binary", maxLength: 300 }),
    fc.constantFrom("..", "../x", "-rf", "/"),
  );
  fc.assert(
    fc.property(text, text, text, (name, version, segment) => {
      const result = releaseName({ name, version }, segment);
      return isFileName(result) && !/^[-.]/.test(result) && Buffer.byteLength(result) <= 200;
    }),
  );
});

for (const [format, tool] of [
  ["zip", "unzip"],
  ["tar", "tar"],
  ["tar.xz", "xz"],
  ["tar.zst", "zstd"],
]) {
  testWith(tool)(`a ${format} release installs and verifies`, async () => {
    const { archive, root } = await releaseAndInstall(simple(), [
      "--format",
      format,
      "-n",
      "given",
    ]);
    expect([path.basename(archive), read(root, "out")]).toEqual([`given.${format}`, "built\n"]);
    expect(JSON.parse(succeeded(await cli(["verify", archive, "--json"])).stdout).proof).toBe(
      "isolated",
    );
  });
}

test("a name that zip cannot hold is refused before the build", async () => {
  const source = folder({ "release.cfg": commandConfig("false"), "back\\slash": "" });
  expect(failed(await cli([source, "--format", "zip"]), "BUNDLE_NAME")).toContain("back\\slash");
});

testWith("curl")(
  "one commit gives the same bytes whatever the folder, umask, zone or order of downloads",
  async () => {
    const origin = await startOrigin({ "/a/file": "a", "/b/file": "b" });
    const source = repository({
      "release.cfg": commandConfig(
        `for x in \${ORDER:-a b}; do curl -fsS ${origin.url}/$x/file; done`,
      ),
    });
    const first = await release(pathToFileURL(source).href, ["-n", "app", "--no-verify"]);
    const [clone, cwd] = [path.join(folder(), "elsewhere"), folder()];
    git(source, "clone", "-q", ".", clone);
    const env = userEnvironment({ env: { ORDER: "b a", TZ: "Asia/Tokyo", LANG: "C" } });
    succeeded(
      await run(
        "sh",
        [
          "-c",
          'umask 077; exec "$@"',
          "sh",
          process.execPath,
          CLI,
          clone,
          "-n",
          "app",
          "--no-verify",
        ],
        { cwd, env },
      ),
    );
    expect(fs.readFileSync(path.join(cwd, "app.tgz")).equals(fs.readFileSync(first.archive))).toBe(
      true,
    );
  },
);

test("files carry the commit's time, or SOURCE_DATE_EPOCH", async () => {
  const source = repository({ "release.cfg": commandConfig("true") });
  const time = async (env) =>
    fs
      .statSync(path.join(unpacked(await release(source, ["--no-verify"], { env })), "install.mjs"))
      .mtime.toISOString();
  expect(await time()).toBe("2024-03-01T12:00:00.000Z");
  expect(await time({ SOURCE_DATE_EPOCH: "1000000000" })).toBe("2001-09-09T01:46:40.000Z");
  failed(await cli([source], { env: { SOURCE_DATE_EPOCH: "yesterday" } }), "USAGE");
});

test("releasing twice into the source's own folder, or from a release, adds nothing", async () => {
  const source = simple();
  const flags = ["-n", "app", "-o", "releases/new", "--no-verify"];
  const first = await release(".", flags, { cwd: source });
  expect((await release(".", flags, { cwd: source })).sha256).toBe(first.sha256);
  expect((await release(unpacked(first), flags)).sha256).toBe(first.sha256);
  expect(list(unpacked(await release(first.archive, flags)))).toEqual(list(unpacked(first)));
});

test("a project's own install.mjs is kept, and ours is named", async () => {
  const made = await release(simple({ "install.mjs": "// the project's" }));
  expect(made.stderr).toContain("the installer is install-release.mjs");
  const root = unpacked(made);
  succeeded(await offline(process.execPath, [path.join(root, made.installer)]));
  expect([read(root, "install.mjs"), read(root, "out")]).toEqual(["// the project's", "built\n"]);
});

testWith("make")("a Makefile alone is detected, with its tests", async () => {
  const { root, parts } = await releaseAndInstall(
    folder({ Makefile: "all:\n\techo made > out\ncheck:\n\ttest -f out\n" }),
    ["--test"],
  );
  expect([read(root, "out"), parts, manifestOf(root).tested]).toEqual([
    "made\n",
    [{ name: "make", recipe: "command" }],
    true,
  ]);
});

test("the proof has an empty home and none of the maker's variables, and a failure spares the earlier archive", async () => {
  const output = folder({ "app.tgz": "earlier" });
  const source = folder({
    "release.cfg": commandConfig('test ! -e ~/.cache; test -n "$ONLY_HERE"'),
  });
  const user = { home: { ".cache/x": "" }, env: { ONLY_HERE: "1" } };
  failed(await cli([source, "-n", "app", "-o", output], user), "PROOF_FAILED");
  expect([list(output), read(output, "app.tgz")]).toEqual([["app.tgz"], "earlier"]);
  expect((await release(source, ["release:environment=ONLY_HERE=1"], user)).proof).toBe("isolated");
});

test("with no namespace to be had, the proof is reported as gateway-only", async () => {
  const bin = folder({ unshare: "#!/bin/sh\nexit 1", bwrap: "#!/bin/sh\nexit 1" });
  const made = await release(simple(), [], { env: { PATH: `${bin}:${process.env.PATH}` } });
  expect(made.proof).toBe("gateway-only");
  expect(made.stderr).toContain("no network namespace");
});

testWith("bwrap")("bubblewrap isolates where unshare cannot", async () => {
  const bin = folder({ unshare: "#!/bin/sh\nexit 1" });
  fs.symlinkSync(findCommand("bwrap"), path.join(bin, "bwrap"));
  expect((await release(simple(), [], { env: { PATH: `${bin}:${process.env.PATH}` } })).proof).toBe(
    "isolated",
  );
});

test("verify refuses what is no release, and --no-build runs no code", async () => {
  const marker = path.join(folder(), "ran");
  const { archive } = await release(folder({ "release.cfg": commandConfig(`touch ${marker}`) }), [
    "--no-verify",
  ]);
  fs.rmSync(marker);
  succeeded(await cli(["verify", archive, "--no-build"]));
  expect(exists(marker)).toBe(false);
  succeeded(await cli(["verify", archive]));
  expect(exists(marker)).toBe(true);
  failed(await cli(["verify", "absent.tgz"]), "NOT_A_RELEASE");
  expect(succeeded(await cli(["verify", "--help"])).stdout).toContain("runs the project's code");
});

test("--keep-temp keeps the temporary folder, which otherwise goes", async () => {
  const TMPDIR = folder();
  await release(simple(), [], { env: { TMPDIR } });
  // On a new Node, npm keeps its compiled code there whenever it runs.
  expect(list(TMPDIR).filter((name) => !name.startsWith("node-compile-cache"))).toEqual([]);
  const { stderr } = await release(simple(), ["--keep-temp", "--no-verify"], { env: { TMPDIR } });
  expect(exists(/kept in (.*)/.exec(stderr)[1], "source/release.cfg")).toBe(true);
});

test("a build that fetches nothing and makes nothing says so, and a configured name needs no version", async () => {
  const idle = await release(folder({ "release.cfg": commandConfig("true") }), [
    "release:name=idle",
    "--no-verify",
  ]);
  expect([idle.name, idle.requires]).toEqual(["idle", ["node >=20.19"]]);
  expect(idle.stderr).toContain("fetched nothing and made nothing");
  expect((await release(simple(), ["--no-verify"])).stderr).not.toContain("made nothing");
});
