import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../src/config/decode.js";
import { shellWords } from "../../src/config/values.js";
import { ReleaseError } from "../../src/support/errors.js";
import { shellQuote } from "../../src/support/text.js";
import { load } from "./support.js";

const runs = { numRuns: Number(process.env.TEST_RUNS ?? 200) };
const pieces = (...choices) => fc.string({ unit: fc.constantFrom(...choices), maxLength: 8 });
const sectionName = fc.stringMatching(/^[a-z][\w.-]{0,6}$/);
const optionName = fc.stringMatching(/^[a-z@][\w./-]{0,6}$/);
const line = fc
  .oneof(fc.string({ unit: "grapheme" }), pieces(..."${}:#;[]= \t\u2028\uFEFFa"))
  .map((text) => text.trim())
  .filter(Boolean);
const encode = fc.constantFrom(
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\uFEFF${text}`),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
  (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
);

test("what is written is read back, in any layout and encoding", async () => {
  const sections = fc.dictionary(
    sectionName,
    fc.dictionary(optionName, fc.array(line, { maxLength: 3 })),
    {
      maxKeys: 3,
    },
  );
  const layout = fc.record({
    end: fc.constantFrom("\n", "\r\n", "\r", " \t\n", "\n# note\n"),
    indent: fc.constantFrom(" ", "\t", "    "),
    below: fc.boolean(),
  });
  const property = fc.asyncProperty(sections, layout, encode, async (model, style, toBytes) => {
    const next = style.end + style.indent;
    const escape = (text) => text.replaceAll("${", () => "$${");
    const text = Object.entries(model).flatMap(([section, options]) => [
      `[${section}]`,
      ...Object.entries(options).map(
        ([option, lines]) => `${option} =${style.below ? next : " "}${escape(lines.join(next))}`,
      ),
    ]);
    const config = await load({ "release.cfg": toBytes(text.join(style.end)) });
    expect(config.sections()).toEqual(Object.keys(model));
    for (const [section, options] of Object.entries(model)) {
      const expected = Object.entries(options).map(([key, lines]) => [key, lines.join("\n")]);
      expect(Object.entries(config.section(section))).toEqual(expected);
    }
  });
  await fc.assert(property, runs);
});

test("any text gives values, or an error with a place", async () => {
  const value = pieces(...["a", "b", " ", "${a:x}", "${:y}", "${b:x}", "$", "${", "}", "'", "//"]);
  const start = fc.constantFrom(
    ...["[a]", "[b]", "[release]", "[a:linux]", "[b:not ", "[", "x =", "y =", "x +=", "y -="],
    ...["<=", "=>", "extends =", "optional-extends = http:", " ", "\t", "#", ""],
  );
  const whole = fc.tuple(start, fc.oneof(fc.constant(""), value)).map((both) => both.join(""));
  const property = fc.asyncProperty(fc.array(whole), async (lines) => {
    try {
      const config = await load(["[a]", "y = 1", ...lines].join("\n"));
      for (const section of config.sections()) {
        expect(config.dependencies(section)).not.toContain(section);
        for (const option of config.options(section)) {
          expect(config.get(section, option)).toBeTypeOf("string");
        }
      }
    } catch (error) {
      if (!(error instanceof ReleaseError)) throw error;
      expect(error.message).toMatch(/^release\.cfg:\d+: /);
    }
  });
  await fc.assert(property, runs);
});

test("any bytes give clean text, or an encoding error", () => {
  const byte = fc.oneof(fc.constantFrom(0, 10, 13, 35, 97, 0xd8, 0xfe, 0xff), fc.nat(255));
  const property = fc.property(fc.array(byte), (bytes) => {
    let text;
    try {
      text = decodeText(Buffer.from(bytes), "f");
    } catch (error) {
      return error.code === "TEXT_ENCODING";
    }
    return !/^\uFEFF|[\r\0]/.test(text);
  });
  fc.assert(property, runs);
});

test("quoted words split back into themselves", () => {
  const word = fc.oneof(fc.string({ unit: "binary" }), pieces(..."'\"\\ \n$a"));
  const property = fc.property(fc.array(word), (words) => {
    expect(shellWords(words.map(shellQuote).join(" "))).toEqual(words);
  });
  fc.assert(property, runs);
});
