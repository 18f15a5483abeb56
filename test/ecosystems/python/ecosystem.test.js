import { expect, test } from "vitest";
import { python } from "../../../src/ecosystems/python/ecosystem.ts";
import { folder } from "../../helpers/files.js";

const PROJECT = '[project]\nname = "shop"\n';
const TOOLS = "[tool.ruff]\nline-length = 100\n";

test.each([
  [
    "a pyproject.toml that only configures tools",
    { "pyproject.toml": TOOLS, "setup.cfg": "[flake8]\n" },
    undefined,
  ],
  [
    "the same with a build system and nothing to build",
    { "pyproject.toml": `${TOOLS}[build-system]\nrequires = []` },
    undefined,
  ],
  ["the same with requirements", { "pyproject.toml": TOOLS, "requirements.txt": "" }, "pip"],
  ["setup.py", { "setup.py": "" }, "pip"],
  ["a folder of requirements", { "requirements/prod.txt": "" }, "pip"],
  ["requirements for the docs alone", { "requirements/docs.txt": "" }, undefined],
  ["pylock.toml alone", { "pylock.toml": "" }, "pip"],
  ["a Poetry project", { "pyproject.toml": '[tool.poetry]\nname = "a"' }, "pip"],
  [
    "uv.lock beside requirements",
    { "pyproject.toml": PROJECT, "uv.lock": "", "requirements.txt": "" },
    "uv",
  ],
  [
    "a uv workspace with no root project",
    { "pyproject.toml": "[tool.uv.workspace]\nmembers = []" },
    "uv",
  ],
  ["buildout.cfg beside setup.py", { "buildout.cfg": "", "setup.py": "" }, "buildout"],
])("what is detected for %s", (_, files, recipe) => {
  expect(python.detect(folder(files), [])[0]?.options.recipe).toBe(recipe);
});

test("only a buildout's own configuration is adopted", () => {
  const adopted = (text) => python.adopt({ file: "x.cfg", text })?.options.config;
  expect(adopted("# Production\n[buildout]\nparts = a\n")).toBe("x.cfg");
  expect(adopted("[release]\nparts = buildout\n[buildout]\nrecipe = buildout\n")).toBeUndefined();
  expect(adopted("[release]\nparts = a\n")).toBeUndefined();
});

test.each([
  {
    "pyproject.toml": `${PROJECT}dynamic = ["version"]
description = "Sells"
license = { text = "MIT License" }
authors = [{ name = "Ada", email = "ada@example.org" }]
urls = { Issues = "https://example.org/bugs", Homepage = "https://example.org" }
[tool.setuptools.dynamic]
version = { attr = "store.about.NUMBER" }`,
    "src/store/about.py": 'NUMBER: str = "1.2"\n',
  },
  {
    "pyproject.toml": `[tool.poetry]
name = "shop"
version = "1.2"
description = "Sells"
license = "MIT"
authors = ["Ada <ada@example.org>"]
homepage = "https://example.org"`,
  },
  {
    "setup.py": `version = '1.2'
setup(name="shop", version=version, long_description="No", description='Sells',
      ext_modules=[Extension(name="speedups")], url="https://example.org",
      author="Ada", author_email="ada@example.org",
      classifiers=["License :: OSI Approved :: MIT License"])`,
  },
  {
    "setup.py": "setup()",
    "setup.cfg": `\uFEFF[metadata]\r
name = shop\r
version = file: VERSION\r
description: Sells\r
url = https://example.org\r
author = Ada\r
author_email = ada@example.org\r
classifiers =\r
\tLicense :: OSI Approved :: MIT License\r\n`,
    VERSION: "1.2\n",
  },
])("a project is described without running it (%#)", (files) => {
  expect(python.describe(folder(files), { kind: "folder" })).toEqual({
    name: "shop",
    version: "1.2",
    summary: "Sells",
    license: "MIT",
    homepage: "https://example.org",
    maintainer: "Ada <ada@example.org>",
  });
});

test("a project that maturin builds has its Python name, and its crate's version", () => {
  const root = folder({
    "pyproject.toml": `${PROJECT}dynamic = ["version"]\n[build-system]\nbuild-backend = "maturin"`,
    "Cargo.toml": '[package]\nname = "shop-core"\nversion = "2.0.0-rc.1"',
  });
  expect(python.describe(root, {})).toMatchObject({ name: "shop", version: "2.0.0rc1" });
});

test("a version that setup.py computes is not guessed", () => {
  const root = folder({ "setup.py": 'setup(name="shop", version="1." + build_number())' });
  expect(python.describe(root, { kind: "folder" }).version).toBeUndefined();
});

test.each([
  ["v1.2.0-0", "", "1.2.0"],
  ["shop-2024.01-0", "", "2024.1"],
  ["v1.2.0-3", "", "1.2.1.dev3+g012345678"],
  ["v2.0-rc1-3", 'local_scheme = "no-local-version"', "2.0rc2.dev3"],
  ["1.2-3", 'version_scheme = "post-release"', "1.2.post3+g012345678"],
  ["1.2-3", 'version_scheme = "calver-by-date"', undefined],
])("%s with setuptools_scm and %j is version %s", (position, settings, version) => {
  const root = folder({ "pyproject.toml": `${PROJECT}[tool.setuptools_scm]\n${settings}` });
  const source = { kind: "git", describe: `${position}-g0123456789ab` };
  expect(python.describe(root, source).version).toBe(version);
});

test("PDM's back end names a commit as Git does", () => {
  const root = folder({ "pyproject.toml": `${PROJECT}[tool.pdm.version]\nsource = "scm"` });
  const source = { kind: "git", describe: "0.18.3-2-g0123456789ab" };
  expect(python.describe(root, source).version).toBe("0.18.4.dev2+g0123456");
});
