import { beforeAll, expect, test } from "vitest";
import { cli, failed, release, succeeded } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";
import { commit, git, repository } from "../helpers/tools.js";
import { printedJson } from "./support.js";

let before, after, url, registry, commits;

beforeAll(async () => {
  registry = await startRegistry();
  const library = repository({ a: "" });
  const origin = await startOrigin({ "/same": "1", "/moving": "1", "/old": "o", "/new": "n" });
  origin.routes["/library.git/*"] = gitRoute(library);
  url = origin.url;
  const publish = (name, version, license = "MIT", files) =>
    registry.publish({ name, version, license }, files);
  const make = (version, dependencies, extra, files, ...args) => {
    const config = `[release]\nparts = web more\n[web]\nrecipe = npm\n[more]\nrecipe = command
command = curl -fsS ${url}/same ${url}/moving ${url}/${extra} && git clone -q ${url}/library.git`;
    const manifest = { name: "app", version, dependencies };
    const source = folder({ "package.json": manifest, "release.cfg": config, ...files });
    return release(source, ["--no-verify", ...args], { home: registry.home });
  };
  for (const name of ["kept", "dropped", "bumped", "swapped", "twice"]) publish(name, "1.0.0");
  const shared = { kept: "1", swapped: "1", twice: "1" };
  before = await make("1.0.0", { ...shared, dropped: "1", bumped: "1" }, "old", {
    gone: "",
    stays: "",
  });

  commits = [git(library, "rev-parse", "HEAD"), commit(library)];
  origin.routes["/moving"] = "2";
  publish("bumped", "2.0.0", "BUSL-1.1");
  publish("swapped", "1.0.0", "MIT", { "more.js": "" });
  publish("twice", "2.0.0");
  publish("fresh", "1.0.0", "ISC");
  const dependencies = { ...shared, bumped: "2", fresh: "1", again: "npm:twice@2" };
  after = await make("1.1.0", dependencies, "new", { come: "", stays: "" }, "--format", "zip");
});

test("lists packages, licences, downloads and files that changed, and no others", async () => {
  const found = await printedJson("diff", before.archive, after.archive, "--json");
  const ids = (items) => items.map(({ name, version }) => `${name}@${version}`);
  const urls = (items) => items.map((item) => item.url);
  const { added, removed, changed } = found.packages;
  expect(ids(added).sort()).toEqual(["fresh@1.0.0", "twice@2.0.0"]);
  expect(ids(removed)).toEqual(["dropped@1.0.0"]);
  expect(changed.map((it) => ids([...it.old, ...it.new]))).toEqual([
    ["bumped@1.0.0", "bumped@2.0.0"],
    ["swapped@1.0.0", "swapped@1.0.0"],
  ]);
  expect(found.licenses).toEqual([{ name: "bumped", old: "MIT", new: "BUSL-1.1" }]);
  expect(urls(found.replaced)).toEqual([
    `${registry.url}/swapped/-/swapped-1.0.0.tgz`,
    `${url}/moving`,
  ]);
  expect(urls([...found.downloads.added, ...found.downloads.removed])).toEqual([
    `${url}/new`,
    `${url}/old`,
  ]);
  expect(found.repositories).toEqual([
    { url: `${url}/library.git`, old: [commits[0]], new: [commits[1]] },
  ]);
  expect(urls(found.unvouched)).toContain(`${url}/new`);
  expect(urls(found.unvouched)).not.toContain(`${url}/same`);
  expect(found.files).toEqual({
    added: ["come"],
    removed: ["gone"],
    changed: ["package.json", "release.cfg"],
  });
  expect(found.origin).toEqual([{ label: "project", old: "app 1.0.0", new: "app 1.1.0" }]);
});

test("says the same in words", async () => {
  const { stdout } = succeeded(await cli(["diff", before.archive, after.archive]));
  expect(stdout).toMatch(/added +npm +fresh +1\.0\.0 +ISC/);
  expect(stdout).toMatch(/removed +npm +dropped +1\.0\.0/);
  expect(stdout).toMatch(/changed +npm +bumped +1\.0\.0 -> 2\.0\.0/);
  expect(stdout).toMatch(/Licence changes\n +bumped +MIT -> BUSL-1\.1/);
  expect(stdout).toMatch(
    /The same URL with other bytes\n.*swapped.*\n.*moving +sha256 6b86b273ff34 -> d4735e3a265e/,
  );
});

test("knows an archive from itself, and names one that is missing", async () => {
  const { stdout } = succeeded(await cli(["diff", before.archive, before.archive]));
  expect(stdout).toBe("The archives are the same, byte for byte.\n");
  expect(failed(await cli(["diff", before.archive, "no.tgz"]), "NOT_A_RELEASE")).toContain(
    "no.tgz",
  );
});
