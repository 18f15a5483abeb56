import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, test } from "vitest";
import { failed, release, run, succeeded, unpacked } from "../helpers/cli.js";
import { exists, folder, list, read, write } from "../helpers/files.js";
import { project } from "./one-part.js";

test("the folder is made again on update, and outlives a change and the part", async () => {
  const { root, builds, drop, remove } = project("mkdir");
  await builds("path = my data");
  remove("my data");
  await builds("path = my data");
  fs.writeFileSync(path.join(root, "my data/kept"), "mine");
  await builds("path = ${release:directory}/other");
  await drop();
  expect([read(root, "my data/kept"), exists(root, "other")]).toEqual(["mine", true]);
});

test("parent folders are made only with createpath", async () => {
  const { root, builds, fails } = project("mkdir");
  expect(await fails("path = a/b/c")).toMatch(/release.cfg:5: .*a\/b.*createpath = true/s);
  expect(exists(root, "a")).toBe(false);
  await builds("path = a/b/c\ncreatepath = True");
  expect(exists(root, "a/b/c")).toBe(true);
});

test("a path with a trailing comment is taken whole, with a warning", async () => {
  const { root, builds } = project("mkdir");
  expect(await builds("path = var # logs")).toContain("a comment takes a line of its own");
  expect(exists(root, "var # logs")).toBe(true);
});

test("a file in the way is named", async () => {
  const { root, fails } = project("mkdir");
  write(root, { taken: "" });
  expect(await fails("path = taken")).toContain("not a folder");
  expect(await fails("path = taken/a\ncreatepath = yes")).toContain("not a folder");
});

test("a path out of the project is refused, through a link too", async () => {
  const { root, fails } = project("mkdir");
  const outside = folder();
  fs.symlinkSync(outside, path.join(root, "link"));
  for (const target of [outside, path.relative(root, outside), "link"]) {
    expect(await fails(`path = ${target}/a`)).toContain("release.cfg:5");
  }
  expect(list(outside)).toEqual([]);
});

test("an unknown owner is refused before the folder is made", async () => {
  const { root, fails } = project("mkdir");
  expect(await fails("path = a\nowner = --no one; $(true)")).toContain("no such user");
  expect(exists(root, "a")).toBe(false);
});

test("anyone can own the folder, and only root can give it away", async () => {
  const { root, builds, fails } = project("mkdir");
  const owner = () => fs.statSync(path.join(root, "a")).uid;
  await builds(`path = a\nowner = ${os.userInfo().username}`);
  expect(owner()).toBe(process.getuid());
  if (process.getuid() === 0) {
    await builds("path = a\nowner = 4321");
    expect(owner()).toBe(4321);
  } else {
    expect(await fails("path = a\nowner = root")).toContain("only root");
  }
});

test("an installer that is not root says so, and makes no folder", async () => {
  const source = folder({ "release.cfg": "[release]\nparts = it\n[it]\nrecipe = mkdir\npath = a" });
  const root = unpacked(await release(source, ["--no-verify"]));
  const asRoot = process.getuid() === 0;
  if (asRoot) succeeded(await run("chown", ["-R", "65534:65534", path.dirname(root)]));
  const user = {
    cwd: "/",
    env: { PATH: process.env.PATH, TMPDIR: root },
    ...(asRoot && { uid: 65534, gid: 65534 }),
  };
  const result = await run(
    process.execPath,
    [path.join(root, "install.mjs"), "it:owner=root"],
    user,
  );
  expect(failed(result, "CONFIG_VALUE")).toContain("only root");
  expect(exists(root, "a")).toBe(false);
});
