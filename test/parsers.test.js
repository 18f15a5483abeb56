// Damages a valid input of each parser in many ways. FUZZ_RUNS makes it a long run.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { parseChecksum } from "../src/cache/checksum.js";
import { parseAddress } from "../src/cache/download-address.js";
import { parseManifest } from "../src/cache/read-manifest.js";
import { parseSource } from "../src/checkout/parse-source.js";
import { ReleaseError } from "../src/support/errors.js";
import { readNetrc, splitCredential } from "../src/gateway/upstream-settings.js";
import { parseCargoLock } from "../src/ecosystems/cargo/lock-format.js";
import { parseXml } from "../src/ecosystems/java/maven/xml.js";
import { declaredLicense, parseMetadata } from "../src/ecosystems/python/index/metadata.js";
import { parseSimplePage } from "../src/ecosystems/python/index/page.js";
import { pypiPageEditor } from "../src/ecosystems/python/index/page-editor.js";
import { parsePatches } from "../src/recipes/cmmi-patches.js";
import {
  berryEntries,
  bunEntries,
  yarnEntries,
} from "../src/ecosystems/javascript/managers/lock-formats.js";
import { parseRequirements } from "../src/ecosystems/javascript/packages/requirements.js";
import { readIni } from "../src/ecosystems/python/project-files.js";
import { readRequirements } from "../src/ecosystems/python/requirements.js";
import { redactUrls } from "../src/support/secrets.js";
import { readEntries } from "../src/unpack/read-entries.js";
import { folder } from "./helpers/files.js";

const numRuns = Number(process.env.FUZZ_RUNS ?? 150);
const root = folder();
const inFile = (read) => (text) => (
  fs.writeFileSync(path.join(root, "input"), text, "latin1"),
  read(path.join(root, "input"))
);
const fixture = (name) => path.join(import.meta.dirname, "fixtures", name);
const manifest = execFileSync(
  "tar",
  ["xOf", fixture("format-1.tgz"), "format-1/release-distributions/manifest.json"],
  { encoding: "utf8" },
);
const tar = execFileSync(
  "tar",
  ["-c", "-b1", "--format=pax", "-C", folder({ [`a/${"long".repeat(40)}`]: "x" }), "a"],
  { encoding: "latin1" },
);
const part = {
  name: "pip",
  root,
  temporary: root,
  release: { mode: "create" },
  path: () => root,
  warn() {},
};
const COMMIT = "0".repeat(40);

const PARSERS = {
  manifest: [parseManifest, JSON.stringify(JSON.parse(manifest))],
  checksum: [parseChecksum, `sha256:${"ab".repeat(32)}`],
  address: [parseAddress, "file:///a%20b/c.tgz#x"],
  source: [parseSource, "git+ssh://git@example.org:22/a%20b.git#v1"],
  "URL with a login": [
    (text) => splitCredential(redactUrls(text) + text),
    "https://me:p%40ss@example.org/a?token=1&b=2",
  ],
  netrc: [
    inFile((file) => (vi.stubEnv("NETRC", file), readNetrc())),
    'machine a login b password "c \\" d"\ndefault login e',
  ],
  tar: [inFile((file) => readEntries(file, async (entry) => void (await entry.read()))), tar],
  patches: [parsePatches, `a.patch sha256:${"ab".repeat(32)}\nhttps://example.org/b.patch`],
  requirements: [parseRequirements, "@s/a@^1.2 || 2\nb@<0.3\nc@file:../c"],
  "requirements.txt": [
    inFile((file) => readRequirements(part, [file])),
    `--find-links https://example.org/\na[b]==1.0 ; os_name == "x" \\\n --hash=sha256:00 # c\nd @ git+https://example.org/d.git@${COMMIT}\n-e file:./e%20f`,
  ],
  "setup.cfg": [inFile(readIni), "[metadata]\nname = a\nclassifiers =\n  b\n[options]\nc: d"],
  "Python version": [
    (text) => pypiPageEditor.sameVersion(text, "1.0"),
    "1!2.0.0-RC1.post2.dev3+local",
  ],
  "Python metadata": [
    (text) => declaredLicense(parseMetadata(text)),
    "Name: a\nLicense: MIT\n more\nClassifier: License :: OSI Approved :: MIT License\n\nBody",
  ],
  "page of links": [
    (text) => parseSimplePage(Buffer.from(text), "text/html", new URL("https://example.org/a/")),
    '<base href="/b/"><a href="a-1.0.tar.gz#sha256=00" data-core-metadata="sha256=00">a</a>',
  ],
  POM: [
    (text) => parseXml(Buffer.from(text, "latin1")),
    '<?xml version="1.0" encoding="ISO-8859-1"?><project><a>&amp;<![CDATA[b]]></a></project>',
  ],
  "Cargo.lock": [
    parseCargoLock,
    `[[package]]\nname = "a"\nversion = "1.0.0"\nsource = "git+https://example.org/a?branch=b#${COMMIT}"`,
  ],
  "yarn.lock": [
    yarnEntries,
    '"@s/a@^1", "@s/a@1":\n  version "1.0.0"\n  resolved "https://example.org/a.tgz#00"\n  integrity sha512-AA',
  ],
  "Berry's yarn.lock": [
    berryEntries,
    `"a@npm:^1":\n  version: 1.0.0\n  resolution: "a@https://example.org/a%20.git#commit=${COMMIT}"`,
  ],
  "bun.lock": [
    bunEntries,
    '{\n  "packages": {\n    "a": ["a@1.0.0", "", {}, "sha512-AA"],\n  }\n}',
  ],
};

const PIECES = [
  "",
  "\0",
  "\n",
  " ",
  "%",
  "%zz",
  '"',
  "'",
  "\\",
  "#",
  "@",
  ":",
  "/",
  "..",
  "[",
  "]",
  "{",
  "null",
  "-1",
  "9".repeat(30),
  "\xff",
  "__proto__",
];
const edits = fc.array(
  fc.tuple(fc.nat(10_000), fc.nat(6), fc.constantFrom(...PIECES), fc.boolean()),
  { minLength: 1, maxLength: 4 },
);

function damage(text, changes) {
  return changes.reduce((result, [place, length, piece, inPlace]) => {
    const at = place % (result.length + 1);
    return result.slice(0, at) + piece + result.slice(at + (inPlace ? piece.length : length));
  }, text);
}

test.each(Object.entries(PARSERS))(
  "a damaged %s gives a value or a clear error",
  async (_, [parse, valid]) => {
    await parse(valid);
    const outcome = async (changes) => {
      const error = await (async () => void (await parse(damage(valid, changes))))().catch(
        (thrown) => thrown,
      );
      if (error)
        expect(
          error,
          `${JSON.stringify(damage(valid, changes).slice(0, 300))}: ${error.stack}`,
        ).toBeInstanceOf(ReleaseError);
    };
    await fc.assert(fc.asyncProperty(edits, outcome), { numRuns });
  },
);
