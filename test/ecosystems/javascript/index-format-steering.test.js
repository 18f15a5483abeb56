import { expect, test } from "vitest";
import { npmIndex } from "../../../src/ecosystems/javascript/index/format.js";
import {
  cli,
  failed,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  succeeded,
  userEnvironment,
} from "../../helpers/cli.js";
import { folder, read, write } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";

const app = (dependencies) => ({ "package.json": { name: "app", version: "1.0.0", dependencies } });
const versionAt = (root, place) => JSON.parse(read(root, place, "package.json")).version;

async function prune(published, shipped, files = {}) {
  const pages = Object.entries(published).map(([name, { latest, ...versions }]) => ({
    url: new URL(`https://registry.example.test/${name}`),
    read: () => Buffer.from(JSON.stringify({ name, "dist-tags": { latest }, versions })),
  }));
  const has = ({ name, version }) => shipped.includes(`${name}@${version}`);
  const pruned = await npmIndex.prune(pages, { source: folder(files), urls: new Set(), has });
  return pruned.map((text) => JSON.parse(text));
}

test("a page lists what a resolver read only to skip, and what that needs", async () => {
  const published = {
    watch: { "1.0.0": { optionalDependencies: { events: "npm:mac@^1.0.0" } } },
    mac: { "1.0.0": {}, "1.1.0": { dependencies: { nan: "^2.1.0" } }, "2.0.0": {} },
    nan: { "2.0.0": {}, "2.1.0": {}, "2.2.0": {} },
    own: { "1.0.0": {}, "2.0.0": {} },
    locked: { "1.0.0": {}, "1.1.0": {} },
  };
  const pages = await prune(published, ["watch@1.0.0"], {
    "package.json": { optionalDependencies: { own: "2" } },
    "sub/package-lock.json": {
      dependencies: { a: { dependencies: { b: { version: "npm:locked@1.1.0" } } } },
    },
    "test/package.json": "{",
  });
  expect(pages.map(({ versions }) => Object.keys(versions).join())).toEqual([
    "1.0.0",
    "1.1.0",
    "2.1.0",
    "2.0.0",
    "1.1.0",
  ]);
});

test("a deprecation is kept only beside another version, and never stands in for latest", async () => {
  const x = { latest: "2.0.0", "1.0.0": {}, "1.1.0": { deprecated: "broken" }, "2.0.0": {} };
  const [both] = await prune({ x }, ["x@1.0.0", "x@1.1.0"]);
  expect([Boolean(both.versions["1.1.0"].deprecated), both["dist-tags"]]).toEqual([true, {}]);
  const [alone] = await prune({ x }, ["x@1.1.0"]);
  expect(alone.versions["1.1.0"].deprecated).toBeUndefined();
});

test("publish times stay, and a short page is old unless its client went on to read them", async () => {
  const page = (dates) => ({
    url: new URL("https://registry.example.test/x"),
    read: () => Buffer.from(JSON.stringify({ name: "x", versions: { "1.0.0": {} }, ...dates })),
  });
  const time = { "1.0.0": "2024-01-01T00:00:00Z" };
  const short = page({ modified: "2025-01-01T00:00:00Z" });
  const full = page({ time: { ...time, modified: "2025-01-01T00:00:00Z" } });
  const shipped = { source: folder(), urls: new Set(), has: () => true };
  const cut = async (...pages) =>
    (await npmIndex.prune(pages, shipped)).map((text) => JSON.parse(text));
  expect((await cut(short))[0].modified).toMatch(/^2000-/);
  const [asked, dated] = await cut(short, full);
  expect([asked.modified, dated.time]).toEqual([undefined, time]);
});

test("an install avoids a deprecated version as npm did, and names one that its page lacks", async () => {
  const registry = await startRegistry();
  registry.publish({ name: "x", version: "1.0.0" });
  registry.publish({ name: "x", version: "1.1.0", deprecated: "broken" });
  registry.publish({ name: "x", version: "2.0.0" });
  registry.publish({ name: "y", version: "1.0.0", dependencies: { x: "^1.0.0" } });
  registry.publish({ name: "z", version: "1.0.0", dependencies: { x: "1.1.0" } });
  const source = folder(app({ x: "2", y: "1", z: "1" }));
  const { root } = await releaseAndInstall(source, [], { home: registry.home });
  expect(versionAt(root, "node_modules/y/node_modules/x")).toBe("1.0.0");

  write(root, app({ x: "3" }));
  expect(failed(await install(root), "DOWNLOAD_MISSING")).toMatch(/holds x 1\.0\.0, .*x@3/);
});

test("a first-format lock file may name a package for another system, and tarballs at any address", async () => {
  const registry = await startRegistry();
  const { home } = registry;
  registry.publish({ name: "mac-only", version: "1.0.3", os: ["darwin"] });
  const dist = registry.publish({
    name: "@corp/watch",
    version: "1.0.0",
    optionalDependencies: { "mac-only": "~1.0.2" },
  });
  registry.routes["/blobs/7f3a"] = registry.routes[new URL(dist.tarball).pathname];
  dist.tarball = `${registry.url}/blobs/7f3a`;
  const source = folder(app({ "@corp/watch": "1" }));
  const unpinned = await cli([source, "release:allow-picked-versions=false"], { home });
  expect(failed(unpinned, "VERSION_PICKED")).toContain("@corp/watch = 1.0.0");

  const args = ["install", "--package-lock-only", "--lockfile-version=1", "--no-audit"];
  succeeded(await run("npm", args, { cwd: source, env: userEnvironment({ home }) }));
  const cache = ["--cache", folder()];
  const { root, sha256 } = await releaseAndInstall(source, cache, { home });
  expect(manifestOf(root).downloads.filter(({ index }) => !index)).toMatchObject([
    {
      file: "dist/corp-watch-1.0.0.tgz",
      package: { type: "npm", name: "@corp/watch", version: "1.0.0" },
      vouchedBy: "package-lock.json",
    },
  ]);
  registry.requests.length = 0;
  registry.publish({ name: "mac-only", version: "1.0.4", os: ["darwin"] });
  expect((await release(source, [...cache, "--no-verify"], { home })).sha256).toBe(sha256);
  expect(registry.requests.map(({ url }) => url)).not.toContain("/blobs/7f3a");
});
