import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect } from "vitest";
import { markerHolds } from "../../../src/ecosystems/python/standards/marker.ts";
import { parseRequirement } from "../../../src/ecosystems/python/standards/requirement.ts";
import { satisfies } from "../../../src/ecosystems/python/standards/version.ts";
import { testWith } from "../../helpers/tools.js";

const test = testWith("python3");
const oneOf = fc.constantFrom;
const sample = (arbitrary) =>
  fc.sample(arbitrary, { numRuns: 1000, seed: Number(process.env.TEST_SEED ?? 1) });
const text = (...parts) => fc.tuple(...parts).map((words) => words.join(""));

/** The value of the Python `expression` for each pair `a, b`, with pip's own library. */
function byPip(expression, pairs) {
  const code = `import json, sys
from pip._vendor.packaging.markers import Marker
from pip._vendor.packaging.specifiers import SpecifierSet
print(json.dumps([${expression} for a, b in json.load(sys.stdin)]))`;
  return JSON.parse(execFileSync("python3", ["-c", code], { input: JSON.stringify(pairs) }));
}

test("a version is in a range where pip says that it is", () => {
  const release = oneOf("1.0", "1.0.0", "1.1", "1.10", "2.0", "1!0.5", "1.0.1");
  const version = text(release, oneOf("", "", "a1", "rc2", ".post1", ".dev3"));
  const range = fc.oneof(
    text(oneOf("==", "!=", "<=", ">=", "~="), version),
    text(oneOf("<", ">"), release),
    text(oneOf("==", "!="), oneOf("1", "1.0", "1.1"), oneOf(".*")),
  );
  const pairs = sample(fc.tuple(version, range));
  const expected = byPip("SpecifierSet(b).contains(a, prereleases=True)", pairs);
  expect(pairs.filter(([a, b], index) => satisfies(a, b) !== expected[index])).toEqual([]);
});

test("a marker holds where pip says that it does", () => {
  const term = fc.oneof(
    text(oneOf("python_version"), oneOf("<", " >= ", "==", "!="), oneOf('"3.9"', "'3.10'")),
    text(oneOf("sys_platform "), oneOf("==", "!=", "in", "not in"), oneOf(' "linux"', " 'win32'")),
    text(oneOf("extra "), oneOf("==", "!="), oneOf('"cli"', '"web"')),
  );
  const link = oneOf(" and ", " or ");
  const marker = fc.oneof(
    text(term, link, term, link, term),
    text(term, link, oneOf("("), term, link, term, oneOf(")")),
  );
  const values = { python_version: oneOf("3.8", "3.10"), sys_platform: oneOf("linux", "win32") };
  const pairs = sample(fc.tuple(marker, fc.record({ ...values, extra: oneOf("cli", "") })));
  const expected = byPip("Marker(a).evaluate(b)", pairs);
  const ours = ([a, b]) => markerHolds(a, { ...b, extra: [b.extra] });
  expect(pairs.filter((pair, index) => ours(pair) !== expected[index])).toEqual([]);
});

test("requirements are read in each spelling, and paths are not", () => {
  expect(parseRequirement("My_Lib[A, b] (>=1, <2) ; os_name == 'nt' --hash=sha256:0")).toEqual({
    name: "my-lib",
    extras: ["a", "b"],
    range: ">=1,<2",
    marker: "os_name == 'nt'",
  });
  expect(parseRequirement("a @ https://example.org/a;1.zip ; os_name == 'nt'")).toMatchObject({
    range: "",
    marker: "os_name == 'nt'",
  });
  for (const other of ["./lib", "-e .", "a-1-py3-none-any.whl", "git+https://example.org/a", ""])
    expect(parseRequirement(other)).toBeUndefined();
});
