import fc from "fast-check";
import semver from "semver";
import { expect, test } from "vitest";
import { parseRequirements } from "../../../../src/ecosystems/javascript/packages/requirements.ts";

const parse = (text) => Object.fromEntries(parseRequirements(text));

test("requirements stand on one line or several, and a range may hold spaces", () => {
  const text = `demo@<0.3 @acme/b@>= 1.2 <2 || ^3 x 7zip c@1.0.0 - 2.0.0 d@next
    # a comment
    e@npm:demo@0.1 f@https://example.org/f.tgz g@file:my vendor/g.tgz`;
  expect(parse(text)).toEqual({
    demo: "<0.3",
    "@acme/b": ">= 1.2 <2 || ^3",
    x: "*",
    "7zip": "*",
    c: "1.0.0 - 2.0.0",
    d: "next",
    e: "npm:demo@0.1",
    f: "https://example.org/f.tgz",
    g: "file:my vendor/g.tgz",
  });
});

test.each([
  "demo<0.3",
  "demo <0.3",
  "demo==1",
  "--global",
  "../x",
  "a, b",
  "demo@>>1",
  "https://example.org/f.tgz",
])("%s is refused", (text) => expect(() => parse(text)).toThrow("is not a requirement"));

test("a name that comes twice must meet both ranges", () => {
  const version = fc.tuple(fc.nat(3), fc.nat(2), fc.nat(1)).map((parts) => parts.join("."));
  const simple = fc
    .tuple(fc.constantFrom("", "^", "~", ">=", "<"), version)
    .map((pair) => pair.join(""));
  const range = fc.array(simple, { minLength: 1, maxLength: 2 }).map((all) => all.join(" || "));
  fc.assert(
    fc.property(range, range, version, (a, b, candidate) => {
      const expected = semver.satisfies(candidate, a) && semver.satisfies(candidate, b);
      const text = `demo@${a} demo demo@${b}`;
      if (!expected && !semver.intersects(a, b) && a !== b)
        expect(() => parse(text)).toThrow("No version is both");
      else expect(semver.satisfies(candidate, parse(text).demo)).toBe(expected);
    }),
  );
});
