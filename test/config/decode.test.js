import { expect, test } from "vitest";
import { decodeText, parseJson } from "../../src/config/decode.js";
import { failure, load } from "./support.js";

const TEXT = "[s]\nname = café 日本語 😀\n";
const utf16 = (text) => Buffer.from(text, "utf16le");
const latin1 = (text) => Buffer.from(text, "latin1");

test.each([
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${TEXT}`)],
  ["UTF-16LE with a mark", utf16(`\uFEFF${TEXT}`)],
  ["UTF-16BE with a mark", utf16(`\uFEFF${TEXT}`).swap16()],
  ["UTF-16LE", utf16(TEXT)],
  ["UTF-16BE", utf16(TEXT).swap16()],
  ["CRLF", Buffer.from(TEXT.replaceAll("\n", "\r\n"))],
  ["CR", Buffer.from(TEXT.replaceAll("\n", "\r"))],
])("%s reads as the clean file", (_, bytes) => {
  expect(decodeText(bytes, "f")).toBe(TEXT);
});

test("a byte-order mark is dropped only where a line starts", () => {
  expect(decodeText(Buffer.from("a\n\uFEFFb\u2028\uFEFFc"), "f")).toBe("a\nb\u2028\uFEFFc");
});

test("a legacy code page is refused with its line and the fix", async () => {
  expect(await failure(() => decodeText(latin1("# é\r\na\r\ncafé"), "f"))).toEqual({
    code: "TEXT_ENCODING",
    message: expect.stringMatching(/^f:3: /),
    remedy: expect.stringContaining("iconv"),
  });
});

test("a legacy code page in comments alone is harmless", async () => {
  expect(decodeText(latin1("six==1  # José"), "requirements.txt")).toMatch(/^six==1 {2}# Jos/);
  const config = await load({ "release.cfg": latin1("# José\n; é\n[s] # é\nv = 1") });
  expect(config.get("s", "v")).toBe("1");
});

test("a # inside a value or a JSON string excuses no bytes", async () => {
  const files = { "release.cfg": latin1("[s]\ncontent =\n  # José") };
  expect((await failure(() => load(files))).message).toMatch(/^release.cfg:3: /);
  expect((await failure(() => parseJson(latin1('"a # é"'), "f"))).code).toBe("TEXT_ENCODING");
});

test.each([
  ["cut UTF-16", utf16(`\uFEFF${TEXT}`).subarray(0, -1)],
  ["half a surrogate pair", utf16("\uFEFFa\uD83D")],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
  ["a stray zero", Buffer.from(`${TEXT}\0`)],
])("%s is refused", async (_, bytes) => {
  expect((await failure(() => decodeText(bytes, "f"))).code).toBe("TEXT_ENCODING");
});

test("JSON is read in any of these encodings", () => {
  expect(parseJson(utf16('\uFEFF{\r\n"a": "é"}'), "f")).toEqual({ a: "é" });
});

test("bad JSON is reported by line, without quoting the file", async () => {
  const comma = await failure(() => parseJson(Buffer.from('{\n"a": 1,\n}'), "package.json"));
  expect([comma.code, comma.message.split(" ")[0]]).toEqual(["JSON_SYNTAX", "package.json:3:"]);
  const bare = await failure(() => parseJson(Buffer.from('{"token": hunter2}'), "f"));
  expect(bare.message).not.toContain("hunter2");
});
