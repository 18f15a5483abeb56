import { expect, test } from "vitest";
import { failure, load } from "./support.js";

test("names keep their case and values lose the space around them", async () => {
  const config = await load("[ Web ] ; note\nA\t=\t1  \na=x = y # kept\nempty =\n");
  expect(config.section("Web")).toEqual({ A: "1", a: "x = y # kept", empty: "" });
});

test("a value that starts beside its name loses blank lines and indentation", async () => {
  const config = await load("[s]\nv = a\n      b\n\n# gone\n; gone\n  c\n");
  expect(config.get("s", "v")).toBe("a\nb\nc");
});

test("a value that starts below its name keeps its shape and its indented # lines", async () => {
  const config = await load("[s]\nv =\n\n  #!/bin/sh\n  if x\n\n  \ty  \n# gone\n  fi\n\n\nw = 1");
  expect(config.section("s")).toEqual({ v: "#!/bin/sh\nif x\n\n\ty\nfi", w: "1" });
});

test("a repeated section adds to the first and a repeated option replaces it", async () => {
  const config = await load("[s]\na = 1\nb = 1\n[t]\n[s]\nb = 2\n");
  expect(config.sections()).toEqual(["s", "t"]);
  expect(config.section("s")).toEqual({ a: "1", b: "2" });
});

test("package names and the names of object properties are ordinary options", async () => {
  const config = await load("[v]\n@scope/a.b = 1\nc++ = 2\n__proto__ = 3\nx = ${:@scope/a.b}");
  expect(Object.entries(config.section("v")).join(" ")).toBe("@scope/a.b,1 c++,2 __proto__,3 x,1");
  expect(config.get("v", "constructor")).toBeUndefined();
});

test.each([
  ["a = 1", 1, "before any section"],
  ["[s]\n\ntoken hunter2", 3, "not an option"],
  ["[s]\ntoken: hunter2", 2, "not an option"],
  ["[s]\n  # fine\n  a = 1", 3, "indented"],
  ["[s", 1, "header"],
  ["[a b]", 1, "header"],
  ["[../up]", 1, "header"],
  ["[..]", 1, "header"],
  ["[s] a = 1", 1, "header"],
])("%j is refused with its line, and without its text", async (text, line, cause) => {
  const { code, message } = await failure(() => load(text));
  expect(code).toBe("CONFIG_SYNTAX");
  expect(message).toMatch(new RegExp(`^release.cfg:${line}: .*${cause}`));
  expect(message).not.toContain("hunter2");
});

test.each([
  ["linux and not arm64", { os: "linux", arch: "x64" }, true],
  ["linux and not arm64", { os: "linux", arch: "arm64" }, false],
  ["macosx and darwin and posix and aarch64 and bits64", { os: "darwin", arch: "arm64" }, true],
  ["windows and not posix and bits32", { os: "win32", arch: "ia32" }, true],
  ["musl and not glibc", { os: "linux", arch: "x64", musl: true }, true],
  ["linux or windows and arm64", { os: "linux", arch: "x64" }, true],
  ["(linux or windows) and arm64", { os: "linux", arch: "x64" }, false],
  ["not windows and False", { os: "linux", arch: "x64" }, false],
])("[s:%s] on %j is %s", async (condition, platform, holds) => {
  const config = await load(`[s:${condition}]\nv =\n  1\n[t]\nv = 2`, [], { platform });
  expect(config.sections()).toEqual(holds ? ["s", "t"] : ["t"]);
  expect(config.get("s", "v")).toBe(holds ? "1" : undefined);
});

test("conditions are tested against this machine by default", async () => {
  const text = `[s:${process.platform} and ${process.arch}]`;
  expect((await load(text, [], { platform: undefined })).has("s")).toBe(true);
});

test.each(["", "linux and", "(linux", "linux)", "linux x64", "process.exit(1)", "(".repeat(9000)])(
  "the malformed condition %# is refused",
  async (condition) => {
    const error = await failure(() => load(`\n[s:${condition}]`));
    expect(error.code).toBe("CONFIG_CONDITION");
    expect(error.message).toMatch(/^release.cfg:2: /);
  },
);

test("a misspelt word is refused even where it would not change the result", async () => {
  expect((await failure(() => load("[s:linux or windws]"))).remedy).toContain('mean "windows"');
});
