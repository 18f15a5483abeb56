import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { PackageURL } from "packageurl-js";
import { expect, test } from "vitest";
import { isSpdxExpression, normalizeLicense } from "../../src/audit/license-expression.js";
import { copyrightLines, readLicenseFiles } from "../../src/audit/license-files.js";
import { COMMON_LICENSES, recognizeLicenses } from "../../src/audit/license-texts.js";
import { packageUrl } from "../../src/audit/package-url.js";
import { folder } from "../helpers/files.js";
import { licenseText } from "./support.js";

test.each([
  ["mit", "MIT"],
  ["(MIT OR Apache-2.0)", "MIT OR Apache-2.0"],
  ["MIT/Apache-2.0", "MIT OR Apache-2.0"],
  ["(mit or isc) and Apache 2.0", "(MIT OR ISC) AND Apache-2.0"],
  ["The Apache Software License, Version 2.0", "Apache-2.0"],
  ["Eclipse Public License - v 1.0", "EPL-1.0"],
  ["Mozilla Public License 2.0 (MPL 2.0)", "MPL-2.0"],
  ["ISC License (ISCL)", "ISC"],
  ["GNU General Public License v3 or later (GPLv3+)", "GPL-3.0-or-later"],
  ["GPL-2.0+ WITH Classpath-exception-2.0", "GPL-2.0-or-later WITH Classpath-exception-2.0"],
  ["LGPL-2.1", "LGPL-2.1-only"],
  ["New BSD License", "BSD-3-Clause"],
  ["zlib/libpng", "Zlib"],
])("%s is the expression %s", (words, expression) => {
  expect(normalizeLicense(words)).toBe(expression);
});

test.each([
  "BSD",
  "GPL",
  "Apache Software License",
  "UNLICENSED",
  "MIT License (GPL)",
  "MIT or ours",
])("%s is not guessed at", (words) => {
  expect(normalizeLicense(words)).toBe(words);
  expect(isSpdxExpression(words)).toBe(false);
});

test("any words become one line, which a second pass leaves alone", () => {
  const word = fc.constantFrom(
    "MIT",
    "gpl-2.0",
    "+",
    " or ",
    " AND ",
    " WITH ",
    "(",
    ")",
    "/",
    "\n",
    "LicenseRef-a",
  );
  const words = fc.array(
    fc.oneof({ arbitrary: word, weight: 5 }, fc.string({ unit: "binary", maxLength: 3 })),
  );
  fc.assert(
    fc.property(words, (pieces) => {
      const once = normalizeLicense(pieces.join(""));
      expect(once).not.toMatch(/\p{Cc}/u);
      expect(normalizeLicense(once)).toBe(once);
    }),
  );
});

test("each common licence is told from the others, however it is wrapped", () => {
  const wrapped = (id) => licenseText(id).replace(/(.{60,}?) /g, "$1\n * ");
  expect(COMMON_LICENSES.map((id) => recognizeLicenses([wrapped(id)]))).toEqual(COMMON_LICENSES);
});

const DEBIAN = "/usr/share/common-licenses";
test.skipIf(!fs.existsSync(DEBIAN))("Debian's copies of the licences are recognised", () => {
  const of = (name) => recognizeLicenses([fs.readFileSync(path.join(DEBIAN, name), "utf8")]);
  expect(["Apache-2.0", "BSD", "GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3", "GPL-1"].map(of)).toEqual([
    ...["Apache-2.0", "BSD-3-Clause", "GPL-2.0-only", "GPL-3.0-only"],
    ...["LGPL-2.1-only", "LGPL-3.0-only", undefined],
  ]);
});

test("several licences are all named, and further terms leave the licence unknown", () => {
  const [mit, apache] = [licenseText("MIT"), licenseText("Apache-2.0")];
  expect(recognizeLicenses([mit, apache])).toBe("Apache-2.0 AND MIT");
  expect(recognizeLicenses([`${mit}\n${apache}`])).toBe("Apache-2.0 AND MIT");
  const term = `Whoever earns more than a million a year from this work owes its authors a tenth of
    that sum, payable each spring at their office.`;
  for (const texts of [
    [mit + term],
    [`${mit}No commercial use.`],
    [mit, term],
    [mit.slice(0, 500)],
  ])
    expect(recognizeLicenses(texts)).toBeUndefined();
});

test("copyright lines are the holders', not those in a licence's wording", () => {
  const own = ["Copyright 2009 The Authors.", "© 2021 Zoë", "Copyright Node.js contributors"];
  const texts = [own.join("\n"), licenseText("Apache-2.0"), licenseText("BSD-3-Clause", "1999 A")];
  expect(
    copyrightLines(texts.with(1, texts[1].replace(/Copyright \(c\).*/, "Copyright [yyyy] [name]"))),
  ).toEqual([...own, "Copyright (c) 1999 A"]);
});

test("an archive's own licence files are read in any encoding, and copied code's are not", async () => {
  const root = folder({
    "host/module@v1/a/LICENSE": "of copied code",
    "host/module@v1/COPYING": Buffer.from("\xa9 1999 Jos\xe9\r\n", "latin1"),
    "host/module@v1/LICENSES/MIT.txt": Buffer.from("\uFEFFwide", "utf16le"),
    "host/module@v1/META-INF/NOTICE": "thanks",
    "host/module@v1/license.js": "code",
  });
  execFileSync("tar", ["-cf", "a.tar", "host/module@v1/a", "host"], { cwd: root });
  expect(await readLicenseFiles(path.join(root, "a.tar"), {})).toEqual([
    { text: "© 1999 José", notice: false },
    { text: "wide", notice: false },
    { text: "thanks", notice: true },
  ]);
});

test.each([
  ["npm", "@types/node", "1.0.0+b", "pkg:npm/%40types/node@1.0.0%2Bb"],
  ["pypi", "Typing_Extensions", "4.0", "pkg:pypi/typing-extensions@4.0"],
  ["cargo", "serde_json", "1.0.1", "pkg:cargo/serde_json@1.0.1"],
  ["golang", "example.org/a/b/v2", "v2.0.0", "pkg:golang/example.org/a/b/v2@v2.0.0"],
  ["maven", "org.example:thing", "1.0", "pkg:maven/org.example/thing@1.0"],
  ["maven", "no group", "1", "pkg:generic/no%20group@1"],
])("the %s package %s has its package URL", (type, name, version, purl) => {
  expect(packageUrl({ type, name, version })).toBe(purl);
  expect(PackageURL.fromString(purl).version).toBe(version);
});
