import { expect } from "vitest";
import { cli, commandConfig, failed, release, succeeded } from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";
import { startOrigin } from "../../helpers/origin.js";
import { startPythonIndex, wheel } from "../../helpers/python-index.js";
import { testWith } from "../../helpers/tools.js";

const test = testWith("python3", "curl");

for (const [kind, files, login] of [
  ["a buildout", { "deploy/live.cfg": "[buildout]\n" }, "uploader:100%-secret"],
  ["any other project", { "setup.cfg": "[flake8]\n" }, "reader:pass"],
]) {
  test(`with a .pypirc, ${kind} logs in as ${login}`, async () => {
    const { url, requests } = await startOrigin({ "/pypi/simple/": "page" });
    const home = {
      ".pypirc": `[corp]\nrepository = ${url}/pypi/\nusername = uploader\npassword = 100%-secret\n`,
      ".config/pip/pip.conf": `[global]\nindex-url = ${url.replace("//", "//reader:pass@")}/pypi/simple/\n`,
    };
    const config = commandConfig(`curl -fsS ${url}/pypi/simple/`);
    succeeded(await cli(["build", folder({ ...files, "release.cfg": config })], { home }));
    expect(requests[0].headers.authorization).toBe(`Basic ${btoa(login)}`);
  });
}

for (const recipe of ["pip", "uv", "buildout"]) {
  test(`a word in ${recipe}-version is refused before an index is asked`, async () => {
    const index = await startPythonIndex();
    const source = folder({
      "pyproject.toml": '[project]\nname = "app"\nversion = "1"\n',
      "buildout.cfg": "[buildout]\n",
      "release.cfg": `[release]\nparts = it\n[it]\nrecipe = ${recipe}\n${recipe}-version = latest\n`,
    });
    const result = await cli(["build", source], { home: index.home });
    expect(failed(result, "CONFIG_VALUE")).toMatch(/release\.cfg:5.*not a version/);
    expect(index.requests).toEqual([]);
  });
}

test("an exact pip-version is not picked, and that pip runs with the part's CPPFLAGS added to", async () => {
  const index = await startPythonIndex();
  const main = "import os; print('the new pip has', os.environ['CPPFLAGS'])";
  const files = { "pip/__init__.py": "", "pip/__main__.py": main };
  index.publish(wheel("pip", "99.0", { files }), wheel("pip", "99.1"));
  const args = ["pip:pip-version=99.0", "pip:environment=CPPFLAGS=-DOWN", "--no-verify", "-v"];
  const made = await release(folder({ "requirements.txt": "" }), args, { home: index.home });
  expect(made.stderr).toContain("the new pip has -DOWN -ffile-prefix-map=");
  expect(made).toMatchObject({ downloads: 1, picked: [] });
});
