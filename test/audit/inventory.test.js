import { beforeAll, expect, test } from "vitest";
import { createReport } from "../../src/audit/report/report.js";
import { parseSupplier } from "../../src/audit/sbom/suppliers.js";
import { prebuiltKind } from "../../src/bundle/prebuilt.js";
import { cli, succeeded } from "../helpers/cli.js";
import { listedRelease } from "./listed-release.js";
import { expectValidCyclonedx, printedJson } from "./support.js";

let made, found;
beforeAll(async () => {
  made = await listedRelease();
  found = await printedJson("inspect", made.archive, "--json");
});

test("each package has its own name, need and licence, wherever it lies", () => {
  const rows = found.packages.map((it) => [it.name, it.need, it.license, it.files.length]);
  expect(rows).toEqual([
    ["checker", "test", "MPL-2.0", 1],
    ["copied", "run", "Zlib", 0],
    ["from-git", "run", "ISC", 1],
    ["inner", "run", "BSD-3-Clause", 0],
    ["leaf", "run", "Apache-2.0 OR MIT", 1],
    ["lib", "run", "MIT", 1],
    ["local", "run", undefined, 0],
    ["outer", "run", "MIT", 1],
    ["tool", "build", "GPL-3.0-only", 1],
  ]);
  expect(found.downloads.map(({ name, need }) => [name, need])).toEqual([["helper.gz", "build"]]);
  expect(found.unvouched).toHaveLength(7);
});

test("CycloneDX has the graph, the needs, the suppliers and the project's package URL", async () => {
  const sbom = await printedJson("inspect", made.archive, "--sbom", "cyclonedx");
  expectValidCyclonedx(sbom);
  const named = Object.fromEntries(sbom.components.map((it) => [it.name, it]));
  const nameOf = (ref) => sbom.components.find((it) => it["bom-ref"] === ref)?.name ?? ref;
  const graph = sbom.dependencies.map(({ ref, dependsOn }) => [
    nameOf(ref),
    ...dependsOn.map(nameOf),
  ]);
  expect(graph.filter((row) => row.length > 1).map((row) => row.join(" "))).toEqual([
    "release checker copied from-git lib local outer tool helper.gz",
    "lib leaf",
    "outer inner",
    "tool leaf",
  ]);
  expect([named.lib.scope, named.tool.scope]).toEqual(["required", "excluded"]);
  expect(named.checker.properties).toContainEqual({ name: "source-release:need", value: "test" });
  expect(["lib", "inner", "leaf", "copied"].map((name) => named[name].supplier.name)).toEqual([
    "Ann Lee",
    "In Ner",
    "127.0.0.1",
    "Jo",
  ]);
  expect(decodeURIComponent(named["from-git"].purl)).toBe(
    `pkg:npm/from-git@1.0.0?vcs_url=git+${made.url}/library.git@${made.commit}`,
  );
  expect(sbom.metadata.component.purl).toBe("pkg:npm/%40acme/app@2.0.0");
});

test("SPDX says what each is needed for, and by which", async () => {
  const { packages, relationships } = await printedJson("inspect", made.archive, "--sbom", "spdx");
  const nameOf = (id) => packages.find(({ SPDXID }) => SPDXID === id)?.name;
  const lines = relationships.map(
    (it) => `${nameOf(it.spdxElementId)} ${it.relationshipType} ${nameOf(it.relatedSpdxElement)}`,
  );
  expect(lines).toEqual(
    expect.arrayContaining([
      "leaf RUNTIME_DEPENDENCY_OF lib",
      "tool BUILD_DEPENDENCY_OF @acme/app",
      "checker TEST_DEPENDENCY_OF @acme/app",
      "outer CONTAINS inner",
    ]),
  );
  expect(lines).not.toContain("@acme/app DEPENDS_ON leaf");
});

test("prebuilt code is found by content, and is shown with the install scripts", async () => {
  const code = found.prebuilt.flatMap(({ name, code }) =>
    code.map(({ path, kind, files }) => [name, path, kind, files]),
  );
  expect(code).toEqual([
    ["from-git", "hidden", "WebAssembly", 1],
    ["tool", "package/data.txt", "machine code", 1],
    ["tool", "package/inner.bin", "Java classes", 2],
    ["helper.gz", "", "machine code", 1],
  ]);
  const { stdout } = succeeded(await cli(["inspect", made.archive]));
  expect(stdout).toMatch(/Prebuilt code in 3 downloads\n[^]*package\/data\.txt \(machine code\)/);
  expect(stdout).toMatch(/1 package ran an install script\n +npm +tool/);
  const page = await createReport({ archive: made.archive });
  for (const words of ["package/data.txt (machine code)", "Ran an install script"])
    expect(page).toContain(words);
});

test.for([
  ["cffaedfe07000001", "machine code"],
  ["cafebabe00000002", "machine code"],
  [`4d5a${"00".repeat(58)}4000000050450000`, "machine code"],
  [Buffer.from("!<arch>\n/               ").toString("hex"), "machine code"],
  [Buffer.from("MZ is how this text starts. ".repeat(4)).toString("hex"), undefined],
  ["7f45", undefined],
])("a file that starts with %s is %s", ([hex, kind]) => {
  expect(prebuiltKind(Buffer.from(hex, "hex"))).toBe(kind);
});

test.for([
  ['"Lee, Ann" <ann@example.org>, Bo <bo@example.org>', "Lee, Ann", "ann@example.org"],
  ["<ann@example.org>", "ann@example.org", "ann@example.org"],
  ["Acme\n(https://acme.example)", "Acme", undefined],
])("the supplier in %j is read", ([text, name, email]) => {
  expect(parseSupplier(text)).toEqual({ name, email });
});
