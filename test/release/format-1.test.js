// The files in test/fixtures were written by the first version, and must never be made again:
// they stand for the releases, caches and installed trees that users have.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  cli,
  distributed,
  install,
  release,
  ROOT,
  run,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";

const fixture = (name) => path.join(ROOT, "test/fixtures", name);
const RELEASE = { archive: fixture("format-1.tgz"), name: "format-1" };
const built = (root) =>
  ["node_modules/dep/index.js", "data.txt", "lib/file"].map((name) => read(root, name));
const BUILT = ['module.exports = "dep@1.0.0";', "data\n", "cloned\n"];

test("a format-1 release is inspected and verified", async () => {
  const { packages } = JSON.parse(
    succeeded(await cli(["inspect", RELEASE.archive, "--json"])).stdout,
  );
  expect(packages).toMatchObject([{ name: "dep", version: "1.0.0", license: "MIT" }]);
  expect(JSON.parse(succeeded(await cli(["verify", RELEASE.archive, "--json"])).stdout).proof).toBe(
    "isolated",
  );
});

test("a tree that its own engine has installed is updated by today's", async () => {
  const root = unpacked(RELEASE);
  succeeded(await install(root));
  expect(built(root)).toEqual(BUILT);

  const place = path.join(root, "release-distributions");
  const engine = fs.readFileSync(path.join(ROOT, "dist/engine.cjs"));
  const sums = read(place, "SHA256SUMS").replace(
    /\w+(?= {2}engine\.bundle)/,
    createHash("sha256").update(engine).digest("hex"),
  );
  write(place, { "engine.bundle": engine, SHA256SUMS: sums });
  succeeded(await install(root));
  expect([...built(root), read(root, "updated")]).toEqual([...BUILT, "argument\n"]);

  fs.rmSync(path.join(root, "lib"), { recursive: true });
  succeeded(await install(root, ["release:environment=AGAIN=1"]));
  expect(built(root)).toEqual(BUILT);
});

test("the first installed state is read", async () => {
  const files = { "data.txt": "", "lib/file": "", kept: "", "release.cfg": "[release]\nparts =" };
  const root = folder({
    ...files,
    ".source-release/installed.json": read(fixture("installed-1.json")),
  });
  succeeded(await cli(["build", root]));
  expect(["data.txt", "lib", "kept"].filter((name) => exists(root, name))).toEqual(["kept"]);
});

test("the first shared cache serves a release with no network", async () => {
  const cache = folder();
  succeeded(await run("tar", ["xf", fixture("shared-cache-1.tgz"), "-C", cache]));
  const made = await release(RELEASE.archive, [
    "words:kept=x",
    "--cache",
    cache,
    "--offline",
    "--no-verify",
  ]);
  expect(distributed(unpacked(made))).toEqual(["data.txt", "dep-1.0.0.tgz", "lib.pack"]);
});
