import { expect } from "vitest";
import { cli, failed, succeeded } from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";
import { testWith } from "../../helpers/tools.js";

testWith("python3")(
  "what only Poetry or Pipenv reads is refused or pointed out, never dropped in silence",
  async () => {
    const application =
      '[tool.poetry]\npackage-mode = false\n[tool.poetry.dependencies]\npython = "^3"\nsix = "^1"';
    expect(
      failed(await cli([folder({ "pyproject.toml": application })]), "REQUIREMENTS_INVALID"),
    ).toContain("poetry export");
    expect(failed(await cli([folder({ Pipfile: "" })]), "REQUIREMENTS_INVALID")).toContain(
      "pipenv",
    );
    const locked = folder({
      "pyproject.toml": '[project]\nname = "app"\nversion = "1"',
      "poetry.lock": "",
    });
    expect(succeeded(await cli(["build", locked])).stderr).toContain("poetry.lock is not read");
  },
);
