import { expect, test } from "vitest";
import { failure, load } from "./support.js";

const extending = (names, rest = "") => `[release]\nextends = ${names}\n${rest}`;

test("each file overrides what it extends, later bases override earlier, arguments all", async () => {
  const files = {
    "release.cfg": extending("a.cfg b.cfg", "y = top\nz = top"),
    "a.cfg": "[release]\nw = a\nx = a\ny = a\nz = a",
    "b.cfg": "[release]\nx = b\ny = b\nz = b",
  };
  const config = await load(files, ["z=argument"]);
  expect(config.section("release")).toEqual({ w: "a", x: "b", y: "top", z: "argument" });
  expect(["x", "z"].map((name) => config.where("release", name))).toEqual([
    "b.cfg:2",
    "argument release:z",
  ]);
});

test("locations are relative to the file that names them", async () => {
  const config = await load({
    "release.cfg": extending('"my conf/a.cfg" https://example.org/x/u.cfg?v=1'),
    "my conf/a.cfg": extending("../../shared/b.cfg /etc/c.cfg"),
    "../shared/b.cfg": "[b]",
    "/etc/c.cfg": extending("d.cfg"),
    "/etc/d.cfg": "[d]",
    "https://example.org/x/u.cfg?v=1": extending("../v.cfg /w/w.cfg"),
    "https://example.org/v.cfg": "[v]",
    "https://example.org/w/w.cfg": "[w]",
  });
  expect(config.sections().sort()).toEqual(["b", "d", "release", "v", "w"]);
});

test("optional-extends comes after extends and may be missing", async () => {
  const config = await load({
    "release.cfg": "[release]\noptional-extends = none.cfg local.cfg\nextends = base.cfg",
    "base.cfg": "[s]\nv = base",
    "local.cfg": "[s]\nv = local",
  });
  expect(config.get("s", "v")).toBe("local");
});

test("extends may be conditional, or an argument", async () => {
  const files = {
    "release.cfg": "[release:linux]\nextends += a.cfg\n[release:windows]\nextends += none.cfg",
    "a.cfg": "[s]\nv = a",
    "b.cfg": "[s]\nv += b",
  };
  expect((await load(files, ["extends=b.cfg"])).get("s", "v")).toBe("a\nb");
});

test("sources come lowest priority first, and an optional one may be missing", async () => {
  const sources = [
    { name: "defaults", text: "[s]\na = 1\nb = 1" },
    { location: "user.cfg", optional: true },
    { location: "release.cfg" },
  ];
  const config = await load("[s]\nb = 2", [], { sources });
  expect(config.section("s")).toEqual({ a: "1", b: "2" });
  expect(config.where("s", "a")).toBe("defaults:2");
});

test("+= and -= work by lines, across files and arguments", async () => {
  const files = {
    "release.cfg": extending("a.cfg b.cfg", "parts -= two\n  four\nnew += x\ngone -= x"),
    "a.cfg": "[release]\nparts =\n  one\n  two\n  three four",
    "b.cfg": "[release]\nparts += five",
  };
  const config = await load(files, ["parts+=six", "release:parts-=one"]);
  const parts = "three four\nfive\nsix";
  expect(config.section("release")).toEqual({ parts, new: "x", gone: "" });
});

test("a missing base is named with the line that wants it, and without its password", async () => {
  expect(await failure(() => load(extending("https://me:pw@example.org/a.cfg")))).toMatchObject({
    code: "CONFIG_NOT_FOUND",
    message: "release.cfg:2: The configuration file https://example.org/a.cfg was not found.",
  });
});

test("files that extend each other are reported, and a shared base is no cycle", async () => {
  const files = { "release.cfg": extending("a b"), a: extending("c"), b: extending("c"), c: "[c]" };
  expect((await load(files)).has("c")).toBe(true);
  const error = await failure(() => load({ ...files, c: extending("./a") }));
  expect(error.code).toBe("CONFIG_CYCLE");
  expect(error.message).toMatch(/^c:2: .*a -> c -> a/);
});

test.each(["${s:file}", "it's.cfg", "http://"])("extends = %s is refused", async (name) => {
  const error = await failure(() => load(extending(name)));
  expect([error.code, error.message.split(" ")[0]]).toEqual(["CONFIG_VALUE", "release.cfg:2:"]);
});

test("files that each extend the next one twice hit a limit", async () => {
  const files = { "release.cfg": extending("0"), 40: "" };
  for (let n = 0; n < 40; n++) files[n] = extending(`${n + 1} ${n + 1}`);
  expect((await failure(() => load(files))).code).toBe("CONFIG_LIMIT");
});
