import { expect, test } from "vitest";
import { failure, load } from "./support.js";

const repeat = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join("\n");

test("references reach any section, and see the final value", async () => {
  const config = await load("[a]\nv = <${b:v}>\n[b]\nv = ${:w}/${:_section_name_}\nw = 1", [
    "b:w=2",
  ]);
  expect(config.get("a", "v")).toBe("<2/b>");
  expect(config.raw("a", "v")).toBe("<${b:v}>");
});

test("shell text passes through, and $${ gives ${ once and for all", async () => {
  const config = await load("[s]\na = $HOME $$ $(id) $& $${X:-1} $${s:a} $\nb = ${:a}");
  expect(config.get("s", "b")).toBe("$HOME $$ $(id) $& ${X:-1} ${s:a} $");
});

test.each(["${HOME}", "${PORT:-80}", "${a ? b : c}"])(
  "%s is told how to stay text",
  async (text) => {
    const config = await load(`[s]\nv =\n  one\n  echo ${text}\nw = fine`);
    const error = await failure(() => config.get("s", "v"));
    expect(error.message).toMatch(/^release.cfg:4: /);
    expect(error.remedy).toContain(`$${text}`);
    expect(config.get("s", "w")).toBe("fine");
  },
);

test("a missing section or option gives the nearest name and the argument to pass", async () => {
  const config = await load("[model]\npath = x\na = ${modle:path}\nb = ${:paht}");
  expect(await failure(() => config.get("model", "a"))).toEqual({
    code: "CONFIG_REFERENCE",
    message: "release.cfg:3: ${modle:path} has no value: there is no section [modle].",
    remedy: expect.stringMatching(/mean "model".* modle:path=VALUE/),
  });
  const { remedy } = await failure(() => config.get("model", "b"));
  expect(remedy).toMatch(/mean "path".* model:paht=VALUE/);
});

test("a cycle of references is spelt out", async () => {
  const config = await load("[a]\nx = ${:y}\ny = ${b:z}\n[b]\nz = ${a:y}");
  const error = await failure(() => config.get("a", "x"));
  expect(error.code).toBe("CONFIG_CYCLE");
  expect(error.message).toMatch(/^release.cfg:3: .*: a:y -> b:z -> a:y/);
});

test("a value that is set is literal, is seen by later reads, and is not inherited", async () => {
  const config = await load("[a]\np = old\nq = ${:p}\n[b]\n<= a");
  expect(config.get("a", "q")).toBe("old");
  config.set("a", "p", "/${x:y}");
  config.set("new", "p", "1");
  expect([config.get("a", "q"), config.get("b", "q")]).toEqual(["/${x:y}", "old"]);
  expect(config.section("new")).toEqual({ p: "1" });
});

test("macros are copied in order, through each other, and substituted in the copy", async () => {
  const config = await load(
    "[base]\nurl = ${:name}.tgz\nl = 1\nv = base\n[mid]\n<= base\nl += 2\n[other]\nv = other\n" +
      "[part]\nname = p\nl += 3\n<= mid other",
  );
  expect(config.section("part")).toEqual({ url: "p.tgz", l: "1\n2\n3", v: "other", name: "p" });
  expect(config.get("base", "l")).toBe("1");
  expect(config.where("part", "url")).toBe("release.cfg:2");
});

test("a missing or cyclic macro is refused", async () => {
  expect((await failure(() => load("[base]\n[a]\n<= bsae"))).remedy).toContain('mean "base"');
  expect((await failure(() => load("[a]\n<= b\n[b]\n<= a"))).message).toMatch(/:4: .*a -> b -> a/);
});

test("dependencies come from => and references, even those that have no value yet", async () => {
  const config = await load(
    "[a]\n=> b\n=> c\nv = ${d:later} ${:w} $${e:v} ${no:v}\n[b]\n[c]\n[d]\n[e]",
  );
  expect(config.dependencies("a")).toEqual(["b", "c", "d"]);
  expect(config.options("a")).toEqual(["v"]);
});

test("=> with a missing section is refused", async () => {
  const config = await load("[a]\n=> lbi\n[lib]");
  expect((await failure(() => config.dependencies("a"))).message).toMatch(/:2: .*\[lbi\]/);
});

test("an option counts as referenced through macros, overrides and other platforms", async () => {
  const config = await load(
    "[base]\nurl = ${:a}\nb = 1\n[s]\n<= base\na = 1\nc = 1\nd = 1\ne = 1\nw = ${:c}\n" +
      "[s:windows]\nw = ${:d}\n[t]\nv = ${base:b} $${s:e}",
    ["s:w=other"],
  );
  const referenced = config.options("s").filter((option) => config.isReferenced("s", option));
  expect(referenced.sort()).toEqual(["a", "b", "c", "d"]);
});

test("flags take the usual spellings and refuse the rest with the place", async () => {
  const config = await load("[s]\na = True\nb = OFF\nc =\nd = maybe");
  const flags = ["a", "b", "c", "none"].map((name) => config.flag("s", name, true));
  expect(flags).toEqual([true, false, true, true]);
  expect(await failure(() => config.flag("s", "d", true))).toMatchObject({
    code: "CONFIG_VALUE",
    message: 'release.cfg:5: s:d is "maybe", which is neither true nor false.',
  });
});

test("a bad value with a trailing comment or quotes is told that they count", async () => {
  const config = await load('[s]\na = true  # why\nb = "true"');
  expect((await failure(() => config.flag("s", "a", true))).remedy).toContain("line of its own");
  expect((await failure(() => config.flag("s", "b", true))).remedy).toContain("quotes");
});

test("an option that is not set is placed at its section's header", async () => {
  expect((await load("\n[s]", ["s:a=1"])).where("s", "b")).toBe("release.cfg:2");
});

test.each([
  ["doubling references", `[s]\n${repeat(60, (n) => `${n} = \${:${n + 1}}\${:${n + 1}}`)}\n60 = x`],
  ["a long chain of references", `[s]\n${repeat(9000, (n) => `${n} = \${:${n + 1}}`)}`],
  ["doubling macros", `${repeat(60, (n) => `[${n}]\n<= ${n + 1} ${n + 1}`)}\n[60]\nv += x`],
  ["a long chain of macros", repeat(9000, (n) => `[${n}]\n<= ${n + 1}`)],
])("%s hit a limit", async (_, text) => {
  expect((await failure(async () => (await load(text)).get("s", "0"))).code).toBe("CONFIG_LIMIT");
});
