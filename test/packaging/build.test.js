import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect } from "vitest";
import { cli, commandConfig, failed, release } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { binaryOf, extracted, packaged, query, runInstalled, TOOLS } from "./support.js";

const SUMMARY = `100% "it's" $HOME \${misc:Depends} %{name} %(id) \`id\` \\%{ {{name}} \\`;
const PARAGRAPHS = ["%files", "%if 0", "# kept", ".", "Depends: x", "$(id) ${x} %%"];
const MAINTAINER = "O'Neil %{name} $x <o@example.org>";
const WORDS = "a  'b' \"c\" $d %{e} \\f #g";

const PACKAGE = `
[package]
include =
  tool.js
  data.orig
prefix-files = data.orig -> share/tool/with space%.txt
`;

let archive;
const settings = [
  "package:name=tool",
  "package:version=1!2.0rc1",
  `package:description=${PARAGRAPHS.join("\n\n").replace("${", "$$${")}`,
  `package:commands=tool = ./tool.js\nsay = printf %s '${WORDS.replaceAll("'", "'\\''")}'`,
];
beforeAll(async () => {
  const source = folder({
    "package.json": {
      name: "odd",
      version: "1.0.0",
      description: SUMMARY.replace(" ", "\n"),
      license: "Mine %{name}\n$x",
      homepage: "https://example.org/a%20b?${x}",
      author: MAINTAINER,
    },
    "release.cfg": commandConfig("test -f data.orig", `test = test ! -e broken\n${PACKAGE}`),
    "tool.js": "#!/bin/sh\necho ran\n",
    "data.orig": "data",
    LICENSE: "Copyright 2024 Me\n",
  });
  const args = ["--no-verify", "--test", "--format", "zip", "-n", "odd 100%{x} 'é'"];
  ({ archive } = await release(source, args));
});

async function build(format) {
  const output = path.join(folder(), "out 100% 'é'");
  const { packages } = await packaged(archive, [format, "--build", "-o", output, ...settings]);
  const root = extracted(binaryOf(packages));
  expect(await runInstalled(root, "tool")).toBe("ran\n");
  expect(await runInstalled(root, "say")).toBe(WORDS);
  expect(read(root, "usr/share/tool/with space%.txt")).toBe("data");
  // rpm cannot query a file whose path has such characters.
  const file = path.join(folder(), path.basename(binaryOf(packages)));
  fs.copyFileSync(binaryOf(packages), file);
  return { root, file, names: packages.map((file) => path.basename(file)) };
}

testWith(...TOOLS.rpm)("odd characters stay text in an RPM", async () => {
  const { root, file, names } = await build("--rpm");
  expect(names).toContainEqual(expect.stringMatching(/^tool-2\.0~rc1-1.*\.src\.rpm$/));
  const field = (name) => query("rpm", "-qp", "--qf", `%{${name}}`, file);
  expect(["epoch", "summary", "packager", "license", "url"].map(field)).toEqual([
    "1",
    SUMMARY,
    MAINTAINER,
    "Mine %{name} $x",
    "https://example.org/a%20b?${x}",
  ]);
  expect(field("description").replace(/^> /gm, "").split("\n\n")).toEqual(PARAGRAPHS);
  expect(field("changelogname")).toBe(`${MAINTAINER} - 1:2.0~rc1-1`);
  expect(read(root, query("rpm", "-qp", "--licensefiles", file).trim())).toContain("2024 Me");
});

testWith(...TOOLS.deb)("odd characters stay text in a deb", async () => {
  const { root, file, names } = await build("--deb");
  expect(names).toContain("tool_2.0~rc1-1.dsc");
  const field = (name) => query("dpkg-deb", "--field", file, name).trimEnd();
  expect(["Version", "Maintainer", "Homepage"].map(field)).toEqual([
    "1:2.0~rc1-1",
    MAINTAINER,
    "https://example.org/a%20b?${x}",
  ]);
  const body = PARAGRAPHS.map((text) => (text === "." ? " ." : text)).join("\n .\n ");
  expect(field("Description")).toBe(`${SUMMARY}\n ${body}`);
  expect(read(root, "usr/share/doc/tool/copyright")).toContain("Copyright 2024 Me");
});

for (const format of ["rpm", "deb"]) {
  testWith(...TOOLS[format])(
    `a failing test stops the ${format}, and nothing is left`,
    async () => {
      const output = folder();
      const args = [`--${format}`, "--build", "-o", output, "main:test=echo spoilt; false"];
      expect(failed(await cli(["package", archive, ...args]), "PACKAGE_FAILED")).toContain(
        "| spoilt",
      );
      expect(fs.readdirSync(output)).toEqual([]);
    },
  );
}
