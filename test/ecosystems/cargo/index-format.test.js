import fc from "fast-check";
import { expect, test } from "vitest";
import { cargoIndex } from "../../../src/ecosystems/cargo/index-format.js";
import { folder } from "../../helpers/files.js";

const BASE = "https://example.org";
const noLock = folder();

function page(name, versions) {
  const entries = versions.map((given) => ({
    name,
    deps: [],
    ...(typeof given === "string" ? { vers: given } : given),
  }));
  const body = entries.map((entry) => JSON.stringify(entry)).join("\n");
  return { url: new URL(`${BASE}/index/${name}`), read: () => Buffer.from(body) };
}

function prune(pages, crates, built = noLock) {
  const urls = new Set(crates.map((crate) => `${BASE}/dl/${crate}/download`));
  return cargoIndex.prune(pages, { urls, built });
}

function versionsIn(body) {
  return body.match(/.+/g)?.map((line) => JSON.parse(line).vers) ?? [];
}

test.each([
  ["/api/v1/crates/serde_json/1.0.1/download", "serde_json", "1.0.1"],
  ["/crates/sha-1/sha-1-0.10.0-rc.1.crate", "sha-1", "0.10.0-rc.1"],
  ["/crates/wasi/0.11.0%2Bwasi-snapshot/download", "wasi", "0.11.0+wasi-snapshot"],
])("%s is a crate", (place, name, version) => {
  expect(cargoIndex.identify(new URL(BASE + place))).toEqual({ type: "cargo", name, version });
});

test("another server's download link is no crate", () => {
  expect(cargoIndex.identify(new URL(`${BASE}/files/tool/1.2.3/download`))).toBeUndefined();
});

test("a crate outside any lock file keeps what could meet its needs on other platforms", async () => {
  const deps = [
    { name: "renamed", package: "both", req: ">=1.1, <2" },
    { name: "both", req: "2" },
    { name: "both", req: "3", kind: "dev" },
  ];
  const pages = [
    page("tool", [{ vers: "1.0.0", deps }, "1.1.0"]),
    page("both", ["1.0.0", "1.1.0", "1.2.0", "2.0.0", "2.1.0", "3.0.0"]),
  ];
  const pruned = await prune(pages, ["tool/1.0.0", "both/2.1.0"]);
  expect(pruned.map(versionsIn)).toEqual([["1.0.0"], ["1.1.0", "1.2.0", "2.1.0"]]);
});

test("with a lock file, no later publication, yank or new field changes a page", async () => {
  const built = folder({
    "Cargo.lock": `[[package]]\r\nname = "near"\r\nversion = "1.2.3"\r\nsource = "sparse+${BASE}/"\r\n`,
  });
  const [expected] = await prune([page("near", ["1.2.3"])], [], built);
  expect(versionsIn(expected)).toEqual(["1.2.3"]);
  const version = fc.tuple(fc.nat(3), fc.nat(3), fc.nat(2)).map((parts) => parts.join("."));
  await fc.assert(
    fc.asyncProperty(
      fc.array(version),
      fc.boolean(),
      fc.string(),
      async (more, yanked, pubtime) => {
        const grown = page("near", [...more, { vers: "1.2.3", yanked, pubtime }]);
        expect(await prune([grown], [], built)).toEqual([expected]);
      },
    ),
  );
});

test("a page in another format ships whole", async () => {
  const html = { url: new URL(`${BASE}/index/near`), read: () => Buffer.from("<html>") };
  expect(await prune([html], [])).toEqual([undefined]);
});

test("the licence comes from the crate's own manifest", async () => {
  const files = {
    "x-1.0.0/tests/Cargo.toml": `[package]\nlicense = "GPL-3.0-only"`,
    "x-1.0.0/Cargo.toml": `[package]\nlicense = "MIT/Apache-2.0"`,
  };
  const member = async (pattern) =>
    Buffer.from(files[Object.keys(files).find((name) => pattern.test(name))]);
  expect(await cargoIndex.license({ member })).toBe("MIT OR Apache-2.0");
});

test("a crate whose manifest cannot be read declares no licence", async () => {
  const member = async () => Buffer.from('[package]\nlicense = "MIT"\n[package]\n');
  expect(await cargoIndex.license({ member })).toBeUndefined();
});
