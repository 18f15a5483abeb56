import path from "node:path";
import { expect, test } from "vitest";
import { buildFiles } from "../../../src/ecosystems/javascript/build-files.js";
import { parseOrigin } from "../../../src/ecosystems/javascript/installed/origin.js";
import { isFor } from "../../../src/ecosystems/javascript/other-platforms.js";
import { explain } from "../../../src/ecosystems/javascript/stale-lock.js";
import { parsePlatform } from "../../../src/support/platform.js";
import { offline, release, succeeded, unpacked } from "../../helpers/cli.js";
import { folder, read } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";

test("npx works where the temporary folder is noexec, and npm's notifier is off with no variable", async () => {
  const registry = await startRegistry({ tls: false });
  registry.publish(
    { name: "gen", version: "1.0.0", bin: "gen.js" },
    { "gen.js": "#!/bin/sh\necho made" },
  );
  // pnpm and Yarn empty the variable for their scripts.
  const build =
    "npx -y gen > out && npm_config_update_notifier= npm config get update-notifier >> out";
  const source = folder({ "package.json": { name: "app", scripts: { build } } });
  const root = unpacked(await release(source, ["--no-verify"], registry));
  const script = 'mount -t tmpfs -o noexec none "$TMPDIR" && exec "$@"';
  const installer = [process.execPath, path.join(root, "install.mjs")];
  succeeded(await offline("unshare", ["-m", "sh", "-c", script, "sh", ...installer]));
  expect(read(root, "out")).toBe("made\nfalse\n");
});

test("every manager's way to write a hosted repository gives one origin", () => {
  const commit = "0123456789abcdef0123456789abcdef01234567";
  for (const source of [
    `git+ssh://git@github.com/a/b.git#${commit}`,
    `git+https://github.com/a/b.git#${commit}`,
    `git+git@github.com:a/b.git#${commit}`,
    `https://codeload.github.com/a/b/tar.gz/${commit}`,
    `https://github.com/a/b.git#commit=${commit}`,
    `github:a/b#${commit}`,
    `a/b#${commit}`,
  ])
    expect(parseOrigin(source, "/p", "/p"), source).toEqual({
      kind: "git",
      url: "https://github.com/a/b.git",
      commit,
    });
  expect(parseOrigin("file:../x.tgz", "/p/web", "/p")).toEqual({ kind: "source", path: "x.tgz" });
  for (const spec of ["^1.0.0", "npm:@a/b@1", "latest", "workspace:*"])
    expect(parseOrigin(spec, "/p", "/p"), spec).toBeUndefined();
});

test.each([
  ["@rollup/rollup-linux-arm64-gnu", "linux-arm64", true],
  ["@rollup/rollup-linux-arm64-gnu", "linux-arm64-musl", false],
  ["@img/sharp-linuxmusl-x64", "linux-x64", false],
  ["@esbuild/linux-x64", "linux-x64-musl", true],
  ["turbo-windows-64", "win32-x64", true],
  ["@oven/bun-darwin-aarch64", "darwin-x64", false],
  ["fsevents", "darwin-arm64", undefined],
])("%s is for %s: %s", (name, platform, expected) => {
  expect(isFor(name, parsePlatform(platform))).toBe(expected);
});

test("a lock file stops a release only where the part follows none", () => {
  const refused = (files, recipe) =>
    buildFiles(folder({ "package.json": {}, ...files }), [{ recipe }])
      .filter(({ lock, read }) => lock && !read)
      .map(({ name }) => name);
  expect(refused({ "yarn.lock": "" }, "npm")).toEqual(["yarn.lock"]);
  expect(refused({ "deno.lock": "" }, "npm")).toEqual(["deno.lock"]);
  expect(refused({ "yarn.lock": "" }, "javascript")).toEqual([]);
  expect(refused({ "yarn.lock": "", "package-lock.json": "" }, "npm")).toEqual([]);
  expect(refused({ "yarn.lock": "", "package.json": { packageManager: "npm@10" } }, "npm")).toEqual(
    [],
  );
});

test.each([
  [
    ` ERR_PNPM_OUTDATED_LOCKFILE  Cannot install with "frozen-lockfile" because pnpm-lock.yaml is not up to date with <ROOT>/package.json\n    specifiers in the lockfile ({}) don't match specs in package.json ({"late":"1"})\n`,
    `specifiers in the lockfile ({}) don't match specs in package.json ({"late":"1"})`,
  ],
  [
    "Error: ERR_PNPM_OUTDATED_LOCKFILE\n      * 1 dependency was added: late@1\n",
    "1 dependency was added: late@1",
  ],
  [
    '➤ YN0028: │ +    late: "npm:1"\n➤ YN0028: │ The lockfile would have been modified by this install, which is explicitly forbidden.\n',
    '+ late: "npm:1"',
  ],
])("a stale lock file's message has the difference that its tool printed: %#", (output, detail) => {
  const { code, message } = explain(output);
  expect([code, message.split("\n").at(-1).trim()]).toEqual(["LOCK_STALE", detail]);
});
