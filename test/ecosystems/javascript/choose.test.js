import path from "node:path";
import { expect, test } from "vitest";
import { javascript } from "../../../src/ecosystems/javascript/ecosystem.js";
import { cli, failed, release } from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

test.each([
  ["nothing but package.json", {}, [], "npm"],
  ["a shrinkwrap beside a lock file", {}, ["npm-shrinkwrap.json", "package-lock.json"], "npm"],
  ["pnpm's lock file", {}, ["pnpm-lock.yaml"], "pnpm"],
  ["Yarn's lock file", {}, ["yarn.lock"], "yarn"],
  ["both of Bun's lock files", {}, ["bun.lock", "bun.lockb"], "bun"],
  ["a settings file alone", {}, ["pnpm-workspace.yaml"], "pnpm"],
  ["a lock file and another tool's settings", {}, ["yarn.lock", "bunfig.toml"], "yarn"],
  [
    "packageManager and other lock files",
    { packageManager: "bun@1.5.0" },
    ["yarn.lock", "package-lock.json"],
    "bun",
  ],
  ["devEngines", { devEngines: { packageManager: { name: "pnpm" } } }, ["yarn.lock"], "pnpm"],
  ["two lock files", {}, ["yarn.lock", "package-lock.json"], "javascript"],
])("a project with %s gets the right recipe", (_, json, names, recipe) => {
  const root = folder({
    "package.json": json,
    ...Object.fromEntries(names.map((name) => [name, ""])),
  });
  expect(javascript.detect(root, [])).toMatchObject([{ name: recipe, options: { recipe } }]);
});

test("two lock files are an error that names an argument, and that argument settles it", async () => {
  const source = folder({
    "package.json": {},
    "package-lock.json": { lockfileVersion: 3, packages: {} },
    "yarn.lock": "",
  });
  const message = failed(await cli([source]), "PACKAGE_MANAGER_AMBIGUOUS");
  expect(message).toContain("package-lock.json and yarn.lock");
  const [argument] = /\w+:recipe=npm/.exec(message);
  expect((await release(source, [argument])).parts).toEqual([
    { name: "javascript", recipe: "npm" },
  ]);
});

test("a recipe that passes over another tool's lock file stops, unless it is told to go on", async () => {
  const source = folder({ "package.json": {}, "pnpm-lock.yaml": "" });
  const args = ["pnpm:recipe=npm", "--no-verify"];
  expect(failed(await cli([source, ...args]), "LOCK_UNREAD")).toContain("pnpm-lock.yaml");
  const { stderr } = await release(source, [...args, "release:ignore-files=pnpm-lock.yaml"]);
  expect(stderr).toContain("npm does not follow pnpm-lock.yaml");
});

test.each([
  ["deno@2.0.0", /names "deno", which has no recipe/],
  ["yarn@https://example.org/yarn.js", /not a version that a registry serves[^]*yarn:version=/],
  ["pnpm@10.99.0", /The registry has no pnpm 10\.99\.0[^]*pnpm:version=/],
  ["pnpm@11.0.0", /pnpm 11\.0\.0 needs Node >=99, and this is Node \d+/],
])("packageManager %s is refused with its cause", async (packageManager, cause) => {
  const registry = await startRegistry();
  registry.publish({ name: "pnpm", version: "11.0.0", engines: { node: ">=99" } });
  const result = await cli([folder({ "package.json": { packageManager } })], registry);
  expect(failed(result, "PACKAGE_MANAGER_UNSUPPORTED")).toMatch(cause);
  expect(registry.fetched()).toEqual([]);
});

test("a package manager that fails the hash in packageManager never runs", async () => {
  const registry = await startRegistry();
  registry.publish({ name: "pnpm", version: "10.0.0" });
  const source = folder({
    "package.json": { packageManager: `pnpm@10.0.0+sha512.${"0".repeat(128)}` },
  });
  expect(failed(await cli([source], registry), "CHECKSUM_MISMATCH")).toContain("pnpm-10.0.0.tgz");
});

test("a workspace's package.json in UTF-16 is named, with the cause", async () => {
  const source = folder({
    "package.json": { workspaces: ["a"] },
    "a/package.json": utf16('{"name":"a"}'),
  });
  expect(failed(await cli([source]), "TEXT_ENCODING")).toContain("a/package.json is in UTF-16");
});

test("a dependency outside the project is refused even with no lock file", async () => {
  const outside = folder({ "package.json": { name: "near", version: "1.0.0" } });
  const source = folder({ "package.json": { dependencies: { near: `file:${outside}` } } });
  expect(failed(await cli([source]), "OUTSIDE_PROJECT")).toContain(path.basename(outside));
});
