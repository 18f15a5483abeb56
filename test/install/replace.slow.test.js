import path from "node:path";
import { expect } from "vitest";
import { failed, install, release, run, succeeded, unpacked } from "../helpers/cli.js";
import { folder, write } from "../helpers/files.js";
import { realWheels, startPythonIndex, wheel } from "../helpers/python-index.js";
import { testWith } from "../helpers/tools.js";

testWith("python3")("uv installs a packager's file in place of its lock file's", async () => {
  const index = await startPythonIndex();
  index.publish(...realWheels("uv"), wheel("x", "1.0"), wheel("y", "1.0", { requires: ["x<2"] }));
  const source = folder({
    "pyproject.toml":
      '[project]\nname = "app"\nversion = "1"\ndependencies = ["y"]\n[tool.uv]\npackage = false\n',
  });
  const args = ["--no-verify", "parts=uv", "uv:recipe=uv"];
  const root = unpacked(await release(source, args, { home: index.home }));
  const files = [wheel("x", "1.1", { requires: ["z"] }), wheel("x", "2.0"), wheel("z", "1.0")];
  for (const { filename, content } of files) write(root, { [`fixes/${filename}`]: content });
  succeeded(await install(root, ["find-links=fixes", "versions:x=1.1"]));
  const code = "import x, y, z; print(x.VERSION)";
  expect((await run(path.join(root, ".venv/bin/python"), ["-c", code])).stdout).toBe("1.1\n");
  const conflict = await install(root, ["find-links=fixes", "versions:x=2.0"]);
  expect(failed(conflict, "PIN_CONFLICT")).toContain("x<2");
});
