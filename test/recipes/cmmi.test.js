import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect } from "vitest";
import { sha256 } from "../../src/cache/digest.js";
import { exists, list, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";
import { project, tarball } from "./one-part.js";

const test = testWith("make", "cc", "patch");

const CONFIGURE = `#!/bin/sh
printf 'PREFIX = %s\\n' "\${1#--prefix=}" > config.mk
shift
printf '%s\\n' "$@" "$GREETING" > configured
`;
const SOURCE = {
  "hello-1/configure": CONFIGURE,
  "hello-1/configured": "",
  "hello-1/src/hello.c": '#include <stdio.h>\nint main(void) { puts("one"); }\n',
  "hello-1/Makefile": `PREFIX = /nonexistent/place
-include config.mk
hello: ; $(CC) -o hello src/hello.c; printf "$(NOTE)" >> configured
install: ; cp hello configured "$(DESTDIR)$(PREFIX)"
broken: install ; echo it broke; false
`,
};
const archive = tarball(SOURCE);
const change = (from, to, prefix = "") =>
  `--- ${prefix}src/hello.c\n+++ ${prefix}src/hello.c\n@@ -1,2 +1,2 @@\n #include <stdio.h>\n` +
  `-int main(void) { puts("${from}"); }\n+int main(void) { puts("${to}"); }\n`;
const hello = (root) =>
  execFileSync(path.join(root, "parts/it/hello"), { encoding: "utf8" }).trim();

test("a package is fetched, patched at either level, configured, built and installed", async () => {
  const remote = change("two", "three", "b/");
  const { url } = await startOrigin({ "/hello.tgz": archive, "/2.patch": remote });
  const { root, builds, drop } = project("cmmi", { "my 1.patch": change("one", "two") });
  await builds(`url = ${url}/hello.tgz
sha256 = ${sha256(archive)}
patch = my 1.patch
  ${url}/2.patch sha256:${sha256(remote)}
configure-options = --with="a b" $(id);*
  --in=\${:location}
environment = GREETING=good day`);
  expect(hello(root)).toBe("three");
  const configured = `--with=a b\n$(id);*\n--in=${root}/parts/it\ngood day\n`;
  expect(read(root, "parts/it/configured")).toBe(configured);
  await drop();
  expect(exists(root, "parts/it")).toBe(false);
});

test("an update compiles only after a local patch changes or the location goes", async () => {
  const files = { "a.tgz": archive, "a.patch": change("one", "two") };
  const { root, builds, remove } = project("cmmi", files);
  const options = "url = a.tgz\npatch = a.patch";
  await builds(options);
  write(root, { "parts/it/configured": "untouched" });
  await builds(options);
  expect(read(root, "parts/it/configured")).toBe("untouched");
  write(root, { "a.patch": change("one", "edited") });
  await builds(options);
  expect(hello(root)).toBe("edited");
  remove("parts/it");
  await builds(options);
  expect(hello(root)).toBe("edited");
});

test("with no configure command, make is given the prefix and its options", async () => {
  const { root, builds } = project("cmmi", { "a.tgz": archive });
  await builds("url = a.tgz\nconfigure-command =\nmake-options = NOTE=made");
  expect([hello(root), read(root, "parts/it/configured")]).toEqual(["one", "made"]);
});

test("autogen makes a missing configure script, which need not be executable", async () => {
  const { "hello-1/configure": script, ...rest } = SOURCE;
  const files = { "a.tgz": tarball({ ...rest, "hello-1/template": script }) };
  const { root, builds, fails } = project("cmmi", files);
  expect(await fails("url = a.tgz")).toMatch(/does not hold.*autogen/s);
  await builds("url = a.tgz\nautogen = sh -c 'cat template > configure'");
  expect(hello(root)).toBe("one");
});

test("a failure shows its cause and leaves neither the location nor the build tree", async () => {
  const files = { "a.tgz": archive, "a.patch": change("other", "two") };
  const { root, fails } = project("cmmi", files);
  expect(await fails("url = a.tgz\ninstall-targets = broken")).toContain("it broke");
  expect(await fails("url = a.tgz\npatch = a.patch")).toContain("FAILED");
  expect(await fails(`url = a.tgz\npatch = a.patch sha256:${sha256("")}`)).toContain("not match");
  expect(list(root).filter((file) => /hello|parts\/it/.test(file))).toEqual([]);
});

test("a malformed option is refused with its line, before anything is fetched", async () => {
  const { url, requests } = await startOrigin({ "/a.tgz": archive });
  const { fails } = project("cmmi");
  for (const option of ["configure-options = 'open", "environment = A", "patch = a md5:12"]) {
    expect(await fails(`url = ${url}/a.tgz\n${option}`)).toContain("release.cfg:6");
  }
  expect(requests).toEqual([]);
});
