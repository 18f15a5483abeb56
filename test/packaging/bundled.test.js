import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { allOf } from "../../src/audit/license-expression.js";
import { distribution } from "../../src/ecosystems/javascript/distribution.js";
import { packageRelease } from "../../src/packaging/package.js";
import { listedProject } from "../audit/listed-release.js";
import { release } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { keyHome } from "../helpers/keys.js";
import { testWith } from "../helpers/tools.js";
import { binaryOf, extracted, packaged, query, TOOLS } from "./support.js";

const STATED = "package:licenses=local@1.0.0 = 0BSD";

let archive, keyring;
beforeAll(async () => {
  const keys = keyHome();
  const sign = keys.generate("Jo <jo@example.org>");
  keyring = keys.keyring();
  const { source } = await listedProject();
  ({ archive } = await release(source, ["--no-verify", "--sign", sign], { env: keys.env }));
});

testWith(...TOOLS.rpm, "gpgv")("an RPM names and licenses what it holds, and no more", async () => {
  const made = await packaged(archive, ["--rpm", "--build", "--keyring", keyring, STATED]);
  const file = binaryOf(made.packages);
  expect(query("rpm", "-qp", "--provides", file).match(/(?<=bundled\(npm\()[\w-]+/g)).toEqual(
    "copied from-git inner leaf lib local outer".split(" "),
  );
  expect(query("rpm", "-qp", "--qf", "%{license}", file)).toBe(
    "MIT AND 0BSD AND (Apache-2.0 OR MIT) AND BSD-3-Clause AND ISC AND Zlib",
  );
  const texts = read(extracted(file), query("rpm", "-qp", "--licensefiles", file).trim());
  for (const holder of ["2020 Ann Lee", "2019 In Ner", "Git Author"])
    expect(texts).toContain(holder);
  expect(texts).not.toContain("GPL");
  expect(made.stderr).not.toContain("licence is unknown");

  const prepare = ["-bp", "--nodeps", `--define=_topdir ${folder()}`, made.definition];
  const sources = `--define=_sourcedir ${path.dirname(made.tarball)}`;
  query("rpmbuild", "--quiet", sources, ...prepare);
  fs.appendFileSync(made.tarball, "\0");
  expect(() => query("rpmbuild", "--quiet", sources, ...prepare)).toThrow(/BAD signature/);
});

test("debian/copyright has every text, an unknown licence is a warning, and the signature comes along", async () => {
  const made = await packaged(archive, ["--deb", "--keyring", keyring]);
  expect(made.stderr).toMatch(/licence is unknown.*package:licenses.*\n +local@1\.0\.0\n/);
  const copyright = read(made.definition, "copyright");
  expect(copyright).toMatch(/^Files: vendor\/copied\/\*\n.*\nLicense: Zlib$/m);
  expect(copyright).toMatch(/node_modules\/inner\/\*\nCopyright: .*In Ner\nLicense: BSD-3-Clause/);
  expect(made.sources).toEqual([`${made.tarball}.asc`]);
  expect(read(made.sources[0])).toBe(read(`${archive}.asc`));
  expect(read(made.definition, "upstream/signing-key.asc")).toContain("PUBLIC KEY BLOCK");
});

test.for(["locl = MIT", "local = mine, really", "local"])("the licence %j is refused", (line) =>
  expect(
    packageRelease({
      archive,
      format: "rpm",
      output: folder(),
      arguments: [`package:licenses=${line}`],
    }),
  ).rejects.toMatchObject({ code: "CONFIG_VALUE" }),
);

test("licences are joined once each, with choices kept together", () => {
  expect(allOf(["MIT OR ISC", "ISC OR MIT"])).toBe("MIT OR ISC");
  expect(allOf(["MIT", "(MIT OR ISC) AND Zlib", "Public Domain", "Zlib AND MIT"])).toBe(
    "MIT AND (MIT OR ISC) AND Zlib AND LicenseRef-Public-Domain",
  );
});

test.for([
  [">=22.12", "22.12", undefined],
  ["^20.10.0 || ^22", "20.10", "23"],
  ["18 || >=20", "18", undefined],
  ["20.1.0", "20.1", "20.1.1"],
  ["any, really", undefined, undefined],
])("engines.node %j gives limits", async ([node, least, below]) => {
  const runtime = await distribution.runtime(folder({ "package.json": { engines: { node } } }));
  expect(runtime).toEqual({ command: "node", least, below, starts: false });
});
