import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { exists, list, read, write } from "../helpers/files.js";
import { project } from "./one-part.js";

test("the content is written as it stands, with the mode", async () => {
  const { root, builds, mode } = project("mkfile");
  await builds("path = run\nmode = 0755\ncontent =\n  #!/bin/sh\n\n    echo 100% $${X} é");
  expect([read(root, "run"), mode("run")]).toEqual(["#!/bin/sh\n\n  echo 100% ${X} é", "755"]);
  await builds("path = run\ncontent = a\nfinal-newline = on");
  expect([read(root, "run"), mode("run")]).toEqual(["a\n", "644"]);
  await builds("path = run\ncontent =");
  expect(read(root, "run")).toBe("");
});

test("each variation gets a file, and a dropped variation loses it", async () => {
  const { root, builds } = project("mkfile");
  const options = "path = etc/%(variation)s.ini\ncreatepath = true\ncontent = is %(variation)s";
  await builds(`${options}\nvariations = a $&`);
  expect([read(root, "etc/a.ini"), read(root, "etc/$&.ini")]).toEqual(["is a", "is $&"]);
  await builds(`${options}\nvariations = a`);
  expect(list(path.join(root, "etc"))).toEqual(["a.ini"]);
});

test("a renamed file's old copy is removed, but never a file that was there before", async () => {
  const { root, builds, drop } = project("mkfile", { mine: "old" });
  await builds("path = first\ncontent = x");
  await builds("path = first\ncontent = x");
  await builds("path = mine\ncontent = x");
  await drop();
  expect([exists(root, "first"), read(root, "mine")]).toEqual([false, "x"]);
});

test("an update leaves an unchanged file alone and restores an edited one", async () => {
  const { root, builds } = project("mkfile");
  const file = path.join(root, "a");
  await builds("path = a\ncontent = x");
  fs.utimesSync(file, 1000, 1000);
  await builds("path = a\ncontent = x");
  expect(fs.statSync(file).mtimeMs).toBe(1_000_000);
  write(root, { a: "edited" });
  await builds("path = a\ncontent = x");
  expect(read(file)).toBe("x");
});

test("other parts read absolute paths", async () => {
  const { root, builds } = project("mkfile");
  const other = "[other]\nrecipe = mkfile\npath = %(variation)s\nvariations = a b\ncontent =";
  await builds(`path = out\ncontent = \${other:paths}\n${other}`);
  expect([read(root, "out"), exists(root, "b")]).toEqual([`${root}/a\n${root}/b`, true]);
});

test("a failure removes the files that were already written", async () => {
  const { root, fails } = project("mkfile", { "b/kept": "" });
  expect(await fails("path = %(variation)s\nvariations = a b\ncontent = x")).toContain("folder b");
  expect([exists(root, "a"), exists(root, "b/kept")]).toEqual([false, true]);
});

test.each([
  ["path = a", "content"],
  ["path = a\ncontent = x\nmode = 999", "octal"],
  ["path = a/b\ncontent = x", "createpath"],
  ["path = a\ncontent = x\nvariations = b c", "%(variation)s"],
  ["path = %(variation)s\ncontent = x\nvariations = a ../b", "out of the project"],
])("%j is refused", async (options, cause) => {
  const { root, fails } = project("mkfile");
  expect(await fails(options)).toContain(cause);
  expect(exists(root, "a")).toBe(false);
});
