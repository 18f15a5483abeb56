import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { buildFiles } from "../../../src/ecosystems/python/build-files.ts";
import { meets } from "../../../src/ecosystems/python/locks/poetry-constraints.ts";
import { readPoetryLock } from "../../../src/ecosystems/python/locks/poetry.ts";
import { readPylock } from "../../../src/ecosystems/python/locks/pylock.ts";
import { folder } from "../../helpers/files.js";

test.each([
  ["^1.2", "1.9", "2.0"],
  ["^0.2.3", "0.2.9", "0.3"],
  ["^0.0", "0.0.9", "0.1"],
  ["~1.2.3", "1.2.9", "1.3"],
  ["~1", "1.9", "2"],
  ["1.2.*", "1.2.3", "1.3"],
  [">= 1, <2 || 3.0", "3", "2.5"],
])("Poetry's %s takes %s and not %s", (constraint, inside, outside) => {
  expect([meets(inside, constraint), meets(outside, constraint)]).toEqual([true, false]);
});

test("a poetry.lock from before Poetry 2 is followed from pyproject.toml", () => {
  const entry = (name, version, more = "") =>
    `[[package]]\nname = "${name}"\nversion = "${version}"\n${more}\n`;
  const lock = [
    entry(
      "Web",
      "1.0",
      `[package.dependencies]
maths = [{ version = "<2", markers = "python_version < '3.10'" }, { version = ">=2", markers = "python_version >= '3.10'" }]
speed = { version = "*", optional = true }
other = { version = "*", optional = true }
[package.extras]
fast = ["speed (>=1)"]
slow = ["other"]`,
    ),
    ...["1.5", "2.5"].map((version) => entry("maths", version)),
    ...["speed", "other", "backport", "driver", "checker"].map((name) => entry(name, "1.0")),
    '[metadata]\nlock-version = "1.1"\ncontent-hash = "0"\n[metadata.files]\nweb = [{ file = "w", hash = "sha256:ab" }]',
  ].join("");
  const pyproject = `[tool.poetry]
extras = { db = ["driver"] }
dev-dependencies = { checker = "*" }
[tool.poetry.dependencies]
python = "^3.8"
web = { version = "^1", extras = ["fast"] }
backport = { version = "*", python = "~3.8" }
driver = { version = "*", optional = true }`;
  const file = readPoetryLock("poetry.lock", parse(lock), parse(pyproject));
  const select = (python, choice) =>
    file.select(
      { groups: [], extras: [], ...choice },
      { python_version: python, python_full_version: `${python}.1` },
    );
  const shown = (...args) =>
    select(...args)
      .map(({ name, version }) => name + version)
      .sort()
      .join(" ");
  expect(shown("3.8")).toBe("backport1.0 maths1.5 speed1.0 web1.0");
  expect(shown("3.12", { groups: ["dev"], extras: ["db"] })).toBe(
    "checker1.0 driver1.0 maths2.5 speed1.0 web1.0",
  );
  expect(select("3.8")[0].hashes).toEqual(["sha256:ab"]);
});

test.each([
  ["", "has no lock-version"],
  ['lock-version = "2.0"', "unknown format"],
  ['lock-version = "1.0"\n[[packages]]\nname = "a"', "gives no file"],
  ['lock-version = "1.0"\n[[packages]]\nname = "-r x"\nsdist.url = "a-1.zip"', "no valid name"],
  [
    'lock-version = "1.0"\n[[packages]]\nname = "a"\nvcs = { type = "git", url = "x" }',
    "no commit",
  ],
])("the pylock.toml %j is refused", (text, problem) => {
  const read = () =>
    readPylock("pylock.toml", parse(text), {}).select({ groups: [], extras: [] }, {});
  expect(read).toThrow(problem);
});

test("a lock file stops a release only where no other is read, and no option has chosen", () => {
  const root = folder({ "pyproject.toml": "", "uv.lock": "", "pixi.lock": "" });
  const stopping = (part) =>
    buildFiles(root, [part]).flatMap(({ name, lock, read }) => (lock && !read ? name : []));
  expect(stopping({ recipe: "uv" })).toEqual([]);
  expect(stopping({ recipe: "pip" })).toEqual(["uv.lock", "pixi.lock"]);
  expect(stopping({ recipe: "pip", requirements: "exported.txt" })).toEqual([]);
});
