import { expect, test } from "vitest";
import { describeProject } from "../../src/record/detect.js";
import { findConfig } from "../../src/record/find-config.js";
import { initProject } from "../../src/release/project.js";
import { cli, failed } from "../helpers/cli.js";
import { cargoToml } from "../helpers/crates.js";
import { folder, read } from "../helpers/files.js";

async function detect(files, ...args) {
  const warnings = [];
  const onEvent = ({ message }) => warnings.push(message);
  const request = { root: folder(files), outside: async () => undefined, onEvent };
  const file = files["release.cfg"] && "release.cfg";
  const { detected = "", unread = [] } = await findConfig(request, file, args);
  const parts = detected
    .split(/^\[/m)
    .slice(2)
    .map((part) => [...part.matchAll(/^(?:recipe|command|directory) = (.*)/gm)].map((at) => at[1]))
    .map((values) => values.join(" "));
  return { parts, unread, warnings: warnings.join("\n") };
}

const cmake = { "CMakeLists.txt": "project(app VERSION 1.0)" };
const go = { "go.mod": "module example.org/app\n" };
const crate = { "Cargo.toml": cargoToml("app"), "src/main.rs": "" };
const python = (backend) => ({
  "pyproject.toml": `[build-system]\nrequires = ["${backend}"]\n[project]\nname = "app"\nversion = "1"\n`,
});
const chores = { Makefile: ".PHONY: help\nhelp:\n\t@echo run, lint\nlint:\n\tflake8\n" };
const stamping = `V := $(shell git describe)\nFLAGS = -ldflags "-X main.v=$(V)"\nGO ?= go
build:\n\t@mkdir -p out\n\t$(GO) build $(FLAGS) \\\n\t  -o out/app\n`;

test.each([
  ["CMake", cmake, ["cmake"], []],
  ["CMake beside chores", { ...cmake, ...chores }, ["cmake"], []],
  ["CMake beside a list of tools", { ...cmake, "requirements.txt": "six" }, ["pip", "cmake"], []],
  ["CMake and Meson", { ...cmake, "meson.build": "" }, ["cmake"], ["meson.build"]],
  ["CMake of a Python package", { ...cmake, ...python("scikit-build-core") }, ["pip"], []],
  ["Meson of a Python package", { "meson.build": "", ...python("meson-python") }, ["pip"], []],
  [
    "CMake of an addon",
    { ...cmake, "package.json": { scripts: { install: "cmake-js" } } },
    ["npm"],
    [],
  ],
  ["CMake beside a crate", { ...cmake, ...crate }, ["cargo"], ["CMakeLists.txt"]],
  [
    "CMake beside a Makefile",
    { ...cmake, Makefile: "app: app.o\n" },
    ["command make"],
    ["CMakeLists.txt"],
  ],
  [
    "a Makefile that runs CMake",
    { ...cmake, Makefile: "all:\n\tcmake -B b\n" },
    ["command make"],
    [],
  ],
  ["configure beside its Makefile", { configure: "", Makefile: "all:\n" }, ["autotools"], []],
  ["chores alone", chores, [], []],
  ["chores by another name", { Makefile: `default: help\n${chores.Makefile}` }, [], []],
  [
    "a build behind help",
    { Makefile: `${chores.Makefile}build: app\n` },
    ["command make build"],
    [],
  ],
  [
    "a Makefile that includes its rules",
    { Makefile: "include a.mk\nclean:\n\trm x\n" },
    ["command make"],
    [],
  ],
  ["Go beside chores", { ...go, ...chores }, ["go"], []],
  ["Go that a Makefile stamps", { ...go, Makefile: stamping }, ["go make build"], []],
  [
    "a subfolder alone",
    { "my app/go.mod": go["go.mod"], "docs/Makefile": "html:" },
    ["go my app"],
    [],
  ],
  ["a subfolder behind chores", { ...chores, "src/app/meson.build": "" }, ["meson src/app"], []],
  ["npm beside Bundler", { "package.json": {}, Gemfile: "" }, ["npm"], ["Gemfile"]],
])("%s", async (_, files, parts, unread) => {
  expect(await detect(files)).toMatchObject({ parts, unread });
});

test.each([
  ["go", { ...go, Makefile: `${stamping}build: lint\nlint:\n\tgolangci-lint run\n` }, "build"],
  ["cargo", { ...crate, Makefile: "all:\n\tV=1 cargo build --release\n" }, "all"],
])("a Makefile that does more than a %s part is offered", async (recipe, files, target) => {
  const found = await detect(files);
  expect(found).toMatchObject({ parts: [recipe], unread: ["Makefile"] });
  expect(found.warnings).toContain(`pass ${recipe}:command='make ${target}'.`);
  expect(await detect(files, `${recipe}:command=make ${target}`)).toMatchObject({
    unread: [],
    warnings: "",
  });
});

test("a lock file that no part reads stops the release, unless the user has chosen", async () => {
  const files = { ...cmake, "conan.lock": "{}" };
  expect(failed(await cli([folder(files)]), "LOCK_UNREAD")).toContain(
    "release:ignore-files=conan.lock",
  );
  expect((await detect(files, "release:ignore-files=./conan.lock")).unread).toEqual([]);
  const listed = { ...files, "release.cfg": "[release]\nparts = a\n[a]\nrecipe = cmake\n" };
  expect((await detect(listed)).unread).toEqual(["conan.lock"]);
  // Its language is not built here.
  expect((await detect({ ...go, "conan.lock": "{}" })).unread).toEqual(["conan.lock"]);
});

test("the release.cfg in a part's folder is named, unless it is extended", async () => {
  const files = { "app/go.mod": go["go.mod"], "app/release.cfg": "[release]\nretries = 1\n" };
  const { unread, warnings } = await detect(files);
  expect(unread).toEqual(["app/release.cfg"]);
  expect(warnings).toContain("No part reads app/release.cfg. Move its settings");
  const extended = { ...files, "release.cfg": "[release]\nextends = app/release.cfg\n" };
  expect((await detect(extended)).unread).toEqual([]);
});

test("a project in a subfolder gives the release its name", async () => {
  const root = folder({ "cli/Cargo.toml": cargoToml("tool", "2.0.0") });
  expect(await describeProject(root, {})).toMatchObject({ name: "tool", version: "2.0.0" });
});

test.each([
  ["Gemfile", "Bundler", "bundle install"],
  ["composer.json", "Composer", "composer install"],
  ["App.csproj", ".NET", "dotnet build"],
  ["MODULE.bazel", "Bazel", "bazel --batch build"],
  ["mix.exs", "Mix", "mix deps.get"],
])("%s is named with a part to start from, which init writes", async (name, system, command) => {
  const files = { [name]: "", "web/package.json": {} };
  await expect(detect(files)).rejects.toMatchObject({
    code: "NO_PARTS",
    message: expect.stringContaining(`${system} (${name})`),
    remedy: expect.stringContaining(command),
  });
  const written = read(await initProject({ directory: folder(files) }));
  expect(written).toMatch(/parts = web \w+\n/);
  expect(written).toContain(command);
});
