import path from "node:path";
import { expect } from "vitest";
import {
  distributed,
  install,
  release,
  releaseAndInstall,
  sample,
  succeeded,
  unpacked,
} from "../../helpers/cli.js";
import { exists, folder, write } from "../../helpers/files.js";
import { commit, git, repository, testWith } from "../../helpers/tools.js";
import { installed, output, python } from "./support.js";

const test = testWith("python3");
const real = { real: true };

test("the pip sample is released with no configuration, and runs offline", async () => {
  const { root, name } = await releaseAndInstall(sample("pip-app"), [], real);
  expect(name).toBe("pip-app-1.0.0");
  expect(distributed(root).map((file) => file.split("-")[0])).toEqual([
    "click",
    "humanize",
    "setuptools",
  ]);
  expect(await output(path.join(root, ".venv/bin/pip-app"), ["2000"])).toBe(
    "2000 bytes are 2.0 kB",
  );
});

test("a Python back end serves the front end that npm built before it", async () => {
  const { root, parts } = await releaseAndInstall(sample("python-web-app"), [], real);
  expect(parts.map(({ recipe }) => recipe)).toEqual(["npm", "pip"]);
  const code = `import sys; sys.path.insert(0, ${JSON.stringify(root)})
from app import app
print(app.test_client().get("/static/main.js").text)`;
  expect(await python(root, code)).toContain("node_modules/ms/index.js");
});

test("setuptools_scm and hatch-vcs get the version, and data files, from Git", async () => {
  const source = repository({
    "pyproject.toml": `[build-system]
requires = ["setuptools", "setuptools-scm"]
[project]
name = "tagged"
dynamic = ["version"]
[tool.setuptools_scm]
`,
    "src/tagged/__init__.py": "",
    "src/tagged/words.txt": "tracked",
    "requirements.txt": "./plugin\n",
    "plugin/plugin.py": "",
    "plugin/pyproject.toml": `[build-system]
requires = ["hatchling", "hatch-vcs"]
build-backend = "hatchling.build"
[project]
name = "plugin"
dynamic = ["version"]
[tool.hatch.version]
source = "vcs"
raw-options = { root = "..", version_scheme = "post-release", local_scheme = "no-local-version" }
`,
  });
  git(source, "tag", "v1.4.0");
  const head = commit(write(source, { NEWS: "later" }));
  const { root, name } = await releaseAndInstall(source, [], real);
  const version = `1.4.1.dev1+g${head.slice(0, 9)}`;
  expect(name).toBe(`tagged-${version}`);
  expect(installed(root)).toEqual(["plugin-1.4.0.post1", `tagged-${version}`]);
  expect(await python(root, "import pkgutil; print(pkgutil.get_data('tagged', 'words.txt'))")).toBe(
    "b'tracked'",
  );
  expect(exists(root, ".git_archival.txt")).toBe(false);
});

testWith("python3", "cargo")(
  "a Rust project's back end and crates ship, and its program is placed",
  async () => {
    const source = folder({
      "pyproject.toml":
        '[build-system]\nrequires = ["maturin"]\nbuild-backend = "maturin"\n[project]\nname = "count"\nversion = "1.0"\n',
      "Cargo.toml":
        '[package]\nname = "count"\nversion = "1.0.0"\nedition = "2021"\n[dependencies]\nitoa = "=1.0.15"\n',
      "src/main.rs": 'fn main() { println!("{}", itoa::Buffer::new().format(42)); }\n',
    });
    const root = unpacked(await release(source, ["--no-verify"], real));
    expect(distributed(root).map((file) => file.split("-")[0])).toEqual(["itoa", "maturin"]);
    const prefix = folder();
    succeeded(await install(root, ["--prefix", prefix]));
    expect(await output(path.join(prefix, "bin/count"))).toBe("42");
  },
);
