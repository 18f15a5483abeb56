import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { detectParts } from "../../../src/record/detect.js";
import { install, offline, release, succeeded, unpacked } from "../../helpers/cli.js";
import { folder, list } from "../../helpers/files.js";
import { testWith } from "../../helpers/tools.js";

const BUILD = `PREFIX ?= /usr/local\nDESTDIR ?=\nBINDIR = $(PREFIX)/bin
where: where.c\n\t$(CC) -I /usr/include -DPREFIX='"$(PREFIX)"' -o $@ where.c\nclean:\n\trm -f where\n`;
const STAGED = `${BUILD}install: where\n\tinstall -D where $(DESTDIR)$(BINDIR)/where >/dev/null\n`;
const SOURCE = "#include <stdio.h>\nint main(void) { puts(PREFIX); }\n";

async function placed(Makefile, args = []) {
  const source = folder({ Makefile, "where.c": SOURCE });
  const root = unpacked(await release(source, ["--no-verify", "release:name=where", ...args]));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  fs.rmSync(root, { recursive: true });
  return prefix;
}

const printed = async (prefix) =>
  succeeded(await offline(path.join(prefix, "bin/where"), [])).stdout;

testWith("make", "cc")(
  "a Makefile's install target places a program built for the prefix",
  async () => {
    const prefix = await placed(STAGED);
    expect(await printed(prefix)).toBe(`${prefix}/lib/where\n`);
  },
);

testWith("make", "cc")(
  "with no install target, the programs that it makes are placed",
  async () => {
    expect(await printed(await placed(BUILD))).toBe("/usr/local\n");
  },
);

testWith("make", "cc")("files that [package] names are all that is placed", async () => {
  const prefix = await placed(STAGED, ["package:include=where.c"]);
  expect(list(prefix).filter((name) => /bin/.test(name))).toEqual([]);
});

test.each([
  "install where $(BINDIR)",
  "install where $(DESTDIR)$(BINDIR)\n\tcp where.conf /etc",
  "install where $(DESTDIR)$(BINDIR)\n\tcp where.1 $(MANDIR)",
  "install where $(DESTDIR)$(BINDIR)\n\tmkdir -p $$HOME/.where",
  "install where $(DESTDIR)$(BINDIR)\n\tldconfig",
  "$(MAKE) -C src install",
])("an install target that may write outside DESTDIR is not used: %j", async (step) => {
  const [{ options }] = await detectParts(folder({ Makefile: `${BUILD}install:\n\t${step}\n` }));
  expect(options).toEqual({ recipe: "command", command: "make", requires: "make" });
});
