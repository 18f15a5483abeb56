import { expect, test } from "vitest";
import { readInventory } from "../../src/audit/read-inventory.js";
import { describeOrigin } from "../../src/audit/wording.js";
import { Config } from "../../src/config/config.js";
import { thirdParty } from "../../src/packaging/bundled.js";
import { folder } from "../helpers/files.js";

test("toolchains, system packages and each machine's packages are in the inventory", async () => {
  const root = folder({ "release-distributions/dist/a": "a", "release-distributions/dist/b": "b" });
  const file = (name) => ({ file: `dist/${name}`, sha256: name.repeat(64), size: 1 });
  const url = "http://deb.example/libpq5_17_amd64.deb";
  const wheel = {
    type: "pypi",
    name: "only-here",
    version: "1",
    need: "run",
    neededBy: [""],
    license: "MIT",
  };
  const libpq = { name: "libpq5", version: "17", architecture: "amd64", url };
  const node = { name: "node", version: "22.1.0", license: "MIT", sources: [], runTime: true };
  const manifest = {
    ...{ project: {}, source: { kind: "folder" }, config: { arguments: [] }, parts: [] },
    toolchain: { otherPlatforms: [], tools: {} },
    dependencies: {},
    machines: [
      { name: "old" },
      {
        name: "new",
        system: "Debian 13",
        dependencies: { main: [wheel] },
        systemPackages: { manager: "apt", distribution: "debian-13", packages: [libpq] },
      },
    ],
    standalone: { toolchains: [{ ...node, ...file("a") }] },
    downloads: [{ url, status: 200, parts: [], ...file("b") }],
    repositories: [],
  };
  const inventory = await readInventory({ root, manifest });
  expect(inventory.packages.map(({ purl, need, size }) => [purl, need, size])).toEqual([
    ["pkg:deb/debian/libpq5@17?arch=amd64&distro=debian-13", "build", 1],
    ["pkg:generic/node@22.1.0", "run", 1],
    ["pkg:pypi/only-here@1", "run", 0],
  ]);
  expect(inventory.downloads).toEqual([]);
  expect(describeOrigin(manifest).machines).toBe("old, new (Debian 13)");
  const { bundled } = await thirdParty(inventory, { config: new Config([]), manifest }, {});
  expect(bundled.map(({ name }) => name)).toEqual(["only-here"]);
});
