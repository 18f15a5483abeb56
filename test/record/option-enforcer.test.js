import { expect, test } from "vitest";
import { isMisspelling } from "../../src/record/pins/misspelt-pins.js";
import { cli, failed, succeeded } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { startRegistry } from "../helpers/registry.js";

async function build(config, names) {
  const registry = await startRegistry();
  for (const name of names) registry.publish({ name, version: "1.0.0" });
  return cli(["build", folder({ "release.cfg": config })], { home: registry.home });
}

test("a pin that no part asked for is reported, if a picked package has nearly its name", async () => {
  const config = `[release]\nparts = one two
[one]\nrecipe = packages\npackages = express colors pinned
[two]\nrecipe = packages\npackages = colours
[versions]\nexpres = 1.0.0\ncolours = 1.0.0\npinned = 1.0.0\npinner = 1.0.0\nunrelated = 1.0.0
pypi/expresss = 1.0.0\n`;
  const { stderr } = succeeded(await build(config, ["express", "colors", "colours", "pinned"]));
  expect(stderr.match(/Nothing asked for.*/g)).toEqual([
    'Nothing asked for the package of the pin expres = 1.0.0 (release.cfg:10). Did you mean "express"?',
  ]);
});

test.each([
  ["raect", "react", true],
  ["lodahs", "lodash", true],
  ["React", "react", true],
  ["typscrpt", "typescript", true],
  ["ms", "qs", false],
  ["redux", "redis", false],
  ["zope-app-form", "zope-app-file", false],
])("whether %s may be meant for %s: %s", (written, name, expected) => {
  expect(isMisspelling(written, name)).toBe(expected);
});

test.each(["http://", "file://elsewhere/links"])("find-links = %s names its line", async (link) => {
  const config = `[release]\nparts = demo\nfind-links = ${link}\n[demo]\nrecipe = packages\n`;
  expect(failed(await build(config, ["demo"]), "CONFIG_VALUE")).toContain("release.cfg:3");
});
