import fc from "fast-check";
import { expect, test } from "vitest";
import { goIndex } from "../../../src/ecosystems/go/index-format.js";

const BASE = "https://example.org/api/go/v1.2";
const GO = { "user-agent": "Go-http-client/1.1" };

function prune(place, body, versions = []) {
  const page = { url: new URL(BASE + place), read: () => Buffer.from(body) };
  const has = ({ name, version }) => name === "example.test/Lib" && versions.includes(version);
  return goIndex.prune([page], { has }).then(([pruned]) => pruned);
}

test.each([
  ["/example.test/%21big/lib/v2/@v/v2.0.0-!r!c1.zip", "example.test/Big/lib/v2", "v2.0.0-RC1"],
  [
    "/example.test/yaml.v3/@v/v3.0.1+incompatible.mod",
    "example.test/yaml.v3",
    "v3.0.1+incompatible",
  ],
  ["/example.test/sumdb/lookup/@v/v1.0.0.zip", "example.test/sumdb/lookup", "v1.0.0"],
])("%s is a module's file, and no page", (place, name, version) => {
  expect(goIndex.identify(new URL(BASE + place))).toEqual({ type: "golang", name, version });
  expect(goIndex.isPage(new URL(BASE + place), GO)).toBe(false);
});

test.each(["/@v/list", "/@latest", "/@v/main.info", "/@v/v1.2.info"])("%s may change", (end) => {
  const url = new URL(`${BASE}/example.test/lib${end}`);
  expect(goIndex.identify(url)).toBeUndefined();
  expect(goIndex.isPage(url, GO)).toBe(true);
});

test("a list holds only what ships, whatever else is published and in whatever order", async () => {
  const shipped = ["v1.0.0-RC1", "v1.2.0"];
  const version = fc.tuple(fc.nat(3), fc.nat(3)).map((parts) => `v1.${parts.join(".")}`);
  const lists = fc.array(fc.oneof(version, fc.string())).chain((more) => {
    return fc.shuffledSubarray([...more, ...shipped], { minLength: more.length + 2 });
  });
  await fc.assert(
    fc.asyncProperty(lists, async (list) => {
      const pruned = await prune("/example.test/!lib/@v/list", list.join("\n"), shipped);
      expect(pruned).toBe("v1.0.0-RC1\nv1.2.0\n");
    }),
  );
});

test("a version's page loses what a proxy may add later", async () => {
  const info = { Version: "v1.0.0", Time: "2020-01-01T00:00:00Z" };
  const body = JSON.stringify({ ...info, Origin: { VCS: "git" } });
  expect(JSON.parse(await prune("/example.test/lib/@v/v1.0.0.info", body))).toEqual(info);
});
