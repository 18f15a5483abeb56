import fc from "fast-check";
import { expect, test } from "vitest";
import { npmIndex } from "../../../src/ecosystems/javascript/index/format.js";
import { folder } from "../../helpers/files.js";

const at = (place) => new URL(place, "https://registry.example.org/");

test.each([
  ["a/-/a-1.0.0.tgz", { name: "a", version: "1.0.0" }],
  ["npm/@s%2fa-1/-/a-1-2.0.0-rc.1.tgz", { name: "@s/a-1", version: "2.0.0-rc.1" }],
  ["@s/a/-/@s/a-1.0.0.tgz", { name: "@s/a", version: "1.0.0" }],
  ["downloads/a-1.0.0.tgz", undefined],
])("the package at %s is known", (place, id) => {
  expect(npmIndex.identify(at(place))).toEqual(id && { type: "npm", ...id });
});

test.each([
  ["lodash.merge", { "user-agent": "got (library)" }, true],
  ["releases/tool-linux.tar.gz", { "user-agent": "got (library)" }, false],
  ["releases/v1.2.3/tool", { "user-agent": "got (library)" }, false],
  ["a", { "user-agent": "Bun/1.5.0", accept: "application/json, */*" }, true],
  ["a", { "user-agent": "npm/11", accept: "application/json", "npm-command": "view" }, false],
  ["a", { "user-agent": "curl/8", accept: "application/json" }, false],
])("%s with %j is a resolver's page: %s", (place, headers, page) => {
  expect(npmIndex.isPage(at(place), headers)).toBe(page);
});

test.each([
  ['{"license":"MIT"}', "MIT"],
  ['\uFEFF{"license":{"type":"ISC"}}', "ISC"],
  ['{"licenses":[{"type":"MIT"},"Apache-2.0",null]}', "(MIT OR Apache-2.0)"],
  ['{"license":""}', undefined],
  ["null", undefined],
  ["{", undefined],
])("the licence of %s is %s", async (text, license) => {
  const members = {
    "package/lib/package.json": '{"license":"WRONG"}',
    "package/package.json": text,
  };
  const member = async (pattern) =>
    Buffer.from(Object.entries(members).find(([name]) => pattern.test(name))[1]);
  expect(await npmIndex.license({ member })).toBe(license);
});

test("a pruned page lists what ships, whatever else has been published", async () => {
  const source = folder();
  const versions = fc.uniqueArray(
    fc.nat(30).map((minor) => `1.${minor}.0`),
    { minLength: 1 },
  );
  const prune = async (published, shipped) => {
    const entry = (version) => [version, { name: "a", version, deprecated: published.join() }];
    const page = {
      name: "a",
      "dist-tags": { latest: published.at(-1), next: published[0] },
      versions: Object.fromEntries(published.map(entry)),
      time: { modified: published.join() },
    };
    const has = ({ version }) => shipped.includes(version);
    const pages = [{ url: at("a"), read: () => Buffer.from(JSON.stringify(page)) }];
    return (await npmIndex.prune(pages, { source, urls: new Set(), has }))[0];
  };
  await fc.assert(
    fc.asyncProperty(versions, async (shipped) => {
      const pruned = await prune(["0.1.0", ...shipped, "2.0.0"], shipped);
      expect(Object.keys(JSON.parse(pruned).versions).sort()).toEqual(shipped.toSorted());
      expect(await prune(["0.2.0", ...shipped.toReversed(), "3.0.0"], shipped)).toBe(pruned);
    }),
  );
});
