import { expect, test } from "vitest";
import { Config } from "../../src/config/config.js";
import { requirements } from "../../src/packaging/requirements.js";

function derive(format, recipe, tools, ties = []) {
  const toolchain = { tools: Object.fromEntries(tools.map((tool) => [tool, "1"])), ties };
  const manifest = { toolchain, parts: [{ recipe }], repositories: [] };
  const { build, run } = requirements(
    { config: new Config([]), manifest, format, addons: { tools: new Set() } },
    {},
  );
  return { build: build.join(", "), run: run.join(", ") };
}

test.for([
  ["deb", "pnpm", [], "", "nodejs"],
  ["deb", "maven", ["mvn"], "maven, default-jdk-headless", "default-jre-headless"],
  ["deb", "pip", ["python3.12"], "python3.12, python3.12-venv", "python3.12"],
  ["rpm", "cargo", ["cargo", "rustc"], "cargo, rust", ""],
  ["rpm", "cmmi", ["make"], "make, gcc", ""],
  ["rpm", "command", ["doxygen"], "/usr/bin/doxygen", ""],
])("a %s of a %s part requires its tools", ([format, recipe, tools, build, run]) => {
  expect(derive(format, recipe, tools)).toEqual({ build, run });
});

test("a download for one version of Node limits both the build and the package", () => {
  const limits = "nodejs >= 1:22, nodejs < 1:23~";
  expect(derive("rpm", "npm", ["node"], [{ on: "node", value: "22" }])).toEqual({
    build: `nodejs >= 1:20.19, npm, ${limits}`,
    run: `nodejs, ${limits}`,
  });
});
