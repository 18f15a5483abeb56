import { expect } from "vitest";
import { cli, failed, manifestOf, releaseAndInstall } from "../../helpers/cli.js";
import { folder, read } from "../../helpers/files.js";
import { digestOf, project, startPythonIndex, wheel } from "../../helpers/python-index.js";
import { testWith } from "../../helpers/tools.js";
import { installed } from "./support.js";

const test = testWith("python3");

test("requirements in UTF-16 or with a legacy comment install as clean ones do, and their pins vouch", async () => {
  const index = await startPythonIndex();
  const [alpha, local] = [wheel("alpha", "1.0"), wheel("local", "1.0")];
  index.publish(alpha);
  const source = folder({
    "requirements.txt": Buffer.from(
      `-i ${index.indexUrl}\r\n-r "more files/base.txt" \r\n`,
      "utf16le",
    ),
    "more files/base.txt": Buffer.from(
      `# caf\xe9\r\n-f wheels\r\nalpha==1.0 \\ \r\n\t--hash=sha256:${digestOf(alpha)}\r\nlocal==1.0 --hash=sha256:${digestOf(local)}\r\n`,
      "latin1",
    ),
    [`more files/wheels/${local.filename}`]: local.content,
  });
  const { root } = await releaseAndInstall(source);
  expect(installed(root)).toEqual(["alpha-1.0", "local-1.0"]);
  expect(manifestOf(root).downloads.find((entry) => entry.package)).toMatchObject({
    package: { type: "pypi", name: "alpha", version: "1.0" },
    vouchedBy: "requirements.txt",
  });
});

const REFUSED = [
  [
    "a folder of links outside the project",
    { "requirements.txt": "--find-links /srv/wheels\nalpha\n" },
    "OUTSIDE_PROJECT",
    "wheels",
  ],
  [
    "a path outside the project",
    { "requirements.txt": "-e ../sibling[x]\n" },
    "OUTSIDE_PROJECT",
    "sibling",
  ],
  [
    "a file URL outside the project",
    project("a", "1", { requires: ["b @ file:///srv/b"] }),
    "OUTSIDE_PROJECT",
    "pyproject.toml",
  ],
  [
    "a missing include",
    { "requirements.txt": "-r base.txt\n" },
    "REQUIREMENTS_INVALID",
    "base.txt",
  ],
  [
    "a circle of includes",
    { "requirements.txt": "-r requirements.txt\n" },
    "REQUIREMENTS_INVALID",
    "includes itself",
  ],
  [
    "a requirement in a legacy code page",
    { "requirements.txt": Buffer.from("a\n./caf\xe9\n", "latin1") },
    "TEXT_ENCODING",
    "requirements.txt:2",
  ],
  [
    "a pyproject.toml with a byte-order mark",
    { "pyproject.toml": '\uFEFF[project]\nname = "a"\n' },
    "TEXT_ENCODING",
    "byte-order mark",
  ],
  [
    "a broken pyproject.toml",
    { "pyproject.toml": "[project]\nname = a\n" },
    "TOML_SYNTAX",
    "pyproject.toml:2",
  ],
  [
    "a missing interpreter",
    { "release.cfg": "[pip]\npython = python9\n", "requirements.txt": "" },
    "TOOL_MISSING",
    "python9",
  ],
];

for (const [what, files, code, cause] of REFUSED) {
  test(`${what} is refused with its cause`, async () => {
    const options = { env: { PIP_NO_INDEX: "1" } };
    expect(failed(await cli([folder(files)], options), code)).toContain(cause);
  });
}

test("a folder of the project's is never emptied to make a virtualenv", async () => {
  const source = folder({ "requirements.txt": "", "src/app.py": "kept" });
  expect(failed(await cli(["build", source, "pip:virtualenv=src"]), "CONFIG_VALUE")).toContain(
    "no virtualenv",
  );
  expect(read(source, "src/app.py")).toBe("kept");
});
