import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readOwnLicense } from "../../src/packaging/own-license.js";
import { release } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { startRegistry } from "../helpers/registry.js";
import { testWith } from "../helpers/tools.js";
import { binaryOf, extracted, packaged, query, TOOLS } from "./support.js";

let archive;
beforeAll(async () => {
  const registry = await startRegistry();
  registry.publish(
    { name: "dep", version: "1.0.0", license: "SEE LICENSE IN ./legal/EULA.txt" },
    { "legal/EULA.txt": "The terms of dep.", "vendor/legal/EULA.txt": "Another's terms." },
  );
  const source = folder({
    "package.json": {
      name: "app",
      version: "1.0.0",
      license: "SEE LICENSE IN docs/our terms 100%é.md",
      dependencies: { dep: "1" },
    },
    "docs/our terms 100%é.md": "The terms of app.",
  });
  ({ archive } = await release(source, ["--no-verify"], registry));
});

test("debian/copyright holds the files that SEE LICENSE IN names", async () => {
  const copyright = read((await packaged(archive, ["--deb"])).definition, "copyright");
  expect(copyright).toMatch(/^Files: \*\n.*\n.*\n The terms of app\.$/m);
  expect(copyright).toContain("\n The terms of dep.\nComment: pkg:npm/dep@1.0.0");
});

testWith(...TOOLS.rpm)("an RPM has both as licence files", async () => {
  const file = binaryOf((await packaged(archive, ["--rpm", "--build"])).packages);
  const root = extracted(file);
  const names = query("rpm", "-qp", "--licensefiles", file).trim().split("\n");
  expect(names.map((name) => read(root, name))).toEqual([
    expect.stringContaining("The terms of dep."),
    "The terms of app.",
  ]);
});

test("a named file that is missing, a folder or outside the project is not read", () => {
  const root = path.join(folder({ outside: "Not ours.", "app/docs/a": "" }), "app");
  fs.symlinkSync("../outside", path.join(root, "link"));
  const names = ["absent", "docs", "../outside", "link"];
  const declarations = names.map((name) => `SEE LICENSE IN ${name}`);
  expect(readOwnLicense(root, declarations).files).toEqual([]);
});
