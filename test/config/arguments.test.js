import { expect, test } from "vitest";
import { isAssignment, parseAssignment } from "../../src/config/arguments.js";

test.each([
  ["web:url=https://example.org/?a=b", ["web", "url", "=", "https://example.org/?a=b"]],
  ["parts+=docs", ["release", "parts", "+=", "docs"]],
  ["a-b:c-d-=x y", ["a-b", "c-d", "-=", "x y"]],
  ["versions:@scope/name=1.0", ["versions", "@scope/name", "=", "1.0"]],
  ["s:o=", ["s", "o", "=", ""]],
  ["s:o=a\nb", ["s", "o", "=", "a\nb"]],
])("%j is an assignment", (argument, [section, option, operator, value]) => {
  expect(isAssignment(argument)).toBe(true);
  expect(parseAssignment(argument)).toEqual({ section, option, operator, value });
});

test.each([
  "release.cfg",
  "https://example.org/a.tgz?v=1",
  "file:/a=b",
  "./a=b",
  "conf/a=b.cfg",
  "git@example.org:me/a.git#ref=x",
  "--name=x",
  "a:b:c=d",
  "=x",
])("%j is not", (argument) => {
  expect(isAssignment(argument)).toBe(false);
  expect(() => parseAssignment(argument)).toThrow("does not set an option");
});
