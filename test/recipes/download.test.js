import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { exists, folder, list, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { project, tarball } from "./one-part.js";

const digest = (algorithm, text, form = "hex") => createHash(algorithm).update(text).digest(form);
const archive = tarball({ "top/a.txt": "a", "top/sub/run": "#!/bin/sh\n" });
const serve = () => startOrigin({ "/my%20model.bin": "model", "/archive": archive });

test("the file is checked and put at its path, with its mode, until the part is dropped", async () => {
  const { url } = await serve();
  const { root, builds, drop, mode } = project("download");
  const sums = `md5 = ${digest("md5", "model")}\nintegrity = sha512-${digest("sha512", "model", "base64")}`;
  await builds(`url = ${url}/my model.bin\n${sums}\npath = data/m\nmode = 750`);
  expect([read(root, "data/m"), mode("data/m")]).toEqual(["model", "750"]);
  write(root, { "data/mine": "" });
  await drop();
  expect(list(path.join(root, "data"))).toEqual(["mine"]);
});

test("the file keeps its name under the part's location, or under a path that ends in /", async () => {
  const { url } = await serve();
  const { root, builds } = project("download");
  const note = "[note]\nrecipe = mkfile\npath = note\ncontent = ${it:path} in ${it:location}";
  await builds(`url = ${url}/my%20model.bin\n${note}`, "parts=note");
  const [file, location] = read(root, "note").split(" in ");
  expect([read(file), file]).toEqual(["model", `${location}/my model.bin`]);
  await builds(`url = ${url}/my%20model.bin\npath = data/`);
  expect([read(root, "data/my model.bin"), exists(location)]).toEqual(["model", false]);
});

test("one wrong checksum among several fails the part and leaves nothing", async () => {
  const { url } = await serve();
  const { root, fails } = project("download");
  const sums = `sha1 = ${digest("sha1", "other")}\nsha256 = ${digest("sha256", "model")}`;
  const message = await fails(`url = ${url}/my%20model.bin\n${sums}\npath = data/m`);
  expect(message).toContain(digest("sha1", "model"));
  expect(exists(root, "data")).toBe(false);
});

test("an update fetches only a file that is damaged or missing", async () => {
  const origin = await serve();
  const { root, builds, remove } = project("download");
  const options = `url = ${origin.url}/my%20model.bin\nsha256 = ${digest("sha256", "model")}\npath = m`;
  await builds(options);
  await builds(options);
  expect(origin.requests).toHaveLength(1);
  write(root, { m: "damaged" });
  await builds(options);
  expect(read(root, "m")).toBe("model");
  remove("m");
  await builds(options);
  expect(read(root, "m")).toBe("model");
});

test("a local file is copied again after an edit, and keeps its own mode", async () => {
  const { root, builds, mode } = project("download", { original: "one" });
  const before = mode("original");
  await builds("url = original\npath = copy\nmode = 700");
  write(root, { original: "two" });
  await builds("url = original\npath = copy\nmode = 700");
  expect([read(root, "copy"), mode("original")]).toEqual(["two", before]);
});

test("an archive is extracted among the user's files, and only its own are removed", async () => {
  const { url } = await serve();
  const { root, builds, drop, mode } = project("download", { "vendor/sub/mine": "" });
  await builds(`url = ${url}/archive\npath = vendor\nextract = true\nstrip = 1`);
  expect([read(root, "vendor/a.txt"), mode("vendor/sub/run")]).toEqual(["a", "755"]);
  await drop();
  expect(list(path.join(root, "vendor"))).toEqual(["sub", "sub/mine"]);
});

test("an extracted folder comes back after it is deleted", async () => {
  const { url } = await serve();
  const { root, builds, remove } = project("download");
  await builds(`url = ${url}/archive\npath = a/b\nextract = yes`);
  remove("a");
  await builds(`url = ${url}/archive\npath = a/b\nextract = yes`);
  expect(read(root, "a/b/top/a.txt")).toBe("a");
});

test("extraction does not follow a link that is in its way", async () => {
  const { root, fails } = project("download", { "a.tgz": archive, "vendor/mine": "" });
  const outside = folder();
  fs.symlinkSync(outside, path.join(root, "vendor/sub"));
  expect(await fails("url = a.tgz\npath = vendor\nextract = on\nstrip = 1")).toContain(
    "vendor/sub",
  );
  expect([list(outside), exists(root, "vendor/a.txt")]).toEqual([[], false]);
});

test.each([
  ["sha256 = abc", "not a checksum"],
  [`sha256 = ${digest("md5", "")}`, "md5"],
  ["strip = 1", "extract = true"],
  ["strip = -1\nextract = true", "not a count"],
  ["strip = 9\nextract = true", "leaves nothing"],
  ["mode = 755\nextract = true", "single file"],
  ["path = ../out", "project"],
  ["path = data", "folder data"],
])("%j is refused with its line", async (options, cause) => {
  const { fails } = project("download", { "a.tgz": archive, "data/mine": "" });
  expect(await fails(`url = a.tgz\n${options}`)).toMatch(
    new RegExp(`release.cfg:6: .*${cause}`, "s"),
  );
});
