import { expect, test } from "vitest";
import { Config } from "../../src/config/config.js";
import { architectures } from "../../src/packaging/architecture.js";
import { release } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { packaged } from "./support.js";

const field = (control, name) =>
  new RegExp(`^${name}:\\n((?: .*\\n)+)`, "m").exec(control)[1].match(/(?<=^ )[^$].*(?=,)/gm) ?? [];

testWith("go")("a package.json that only builds assets needs Node only to build", async () => {
  const source = folder({
    "package.json": { private: true, engines: { node: "^20.11 || ^22" } },
    "go.mod": "module example.org/app\n\ngo 1.19\n",
    "doc.go": "package app\n",
  });
  const { archive } = await release(source, ["--no-verify"]);
  const control = async (...args) =>
    read((await packaged(archive, ["--deb", ...args])).definition, "control");
  const assets = await control("release:system-packages=libpq-dev pkgconf");
  expect(field(assets, "Depends")).toEqual([]);
  expect(field(assets, "Build-Depends")).toEqual(
    expect.arrayContaining(["npm", "nodejs (>= 20.11)", "golang-go", "libpq-dev", "pkgconf"]),
  );
  expect(field(await control("package:commands=app = node ./app.js"), "Depends")).toEqual([
    "nodejs",
    "nodejs (>= 20.11)",
    "nodejs (<< 23~)",
  ]);
});

test("crates limit a package to the processors that they were fetched for", () => {
  const toolchain = {
    platform: "linux-x64",
    otherPlatforms: ["linux-arm64", "win32-x64"],
    tools: { cargo: "1" },
    ties: [],
  };
  const claimed = (downloads, vendored) => {
    const manifest = { toolchain, downloads, parts: [{ recipe: "cargo" }] };
    return architectures(new Config([]), manifest, { tools: new Set() }, vendored);
  };
  const crates = [{ package: { type: "cargo", name: "heck", version: "0.5.0" } }];
  expect(claimed(crates).map(({ deb }) => deb)).toEqual(["amd64", "arm64"]);
  expect([claimed([]), claimed(crates, true)]).toEqual(["any", "any"]);
});
