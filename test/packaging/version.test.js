import { execFileSync, spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { packageVersion } from "../../src/packaging/version.js";
import { testWith } from "../helpers/tools.js";

const ASCENDING = [
  "1.0.0-alpha 1.0.0-alpha.1 1.0.0-beta.2 1.0.0-beta.11 1.0.0-rc.1 v1.0.0 1.0.0+b5 1.0.1-0 1.0.1",
  "1.0.dev2 1.0a1.dev1 1.0a1 1.0b2 1.0rc1 1.0 1.0.post1.dev1 1.0.post1 1.0.1 1!0.1",
  "2.0-alpha-1 2.0-M1 2.0-RC1 2.0-SNAPSHOT 2.0.Final 2.0-sp1 2.0.1",
  "nightly 1.2.3 1.2.3-4-gabcdef0 1.2.3-12-g0123456 1.2.4",
];

const full = (stated) => {
  const { epoch, version } = packageVersion(stated);
  return `${epoch ?? 0}:${version}-1`;
};
const pairs = ASCENDING.flatMap((line) => {
  const versions = line.split(" ").map(full);
  return versions.slice(1).map((later, index) => [versions[index], later]);
});

testWith("dpkg")("dpkg sorts versions as their projects do", () => {
  const sorted = ([a, b]) => spawnSync("dpkg", ["--compare-versions", a, "lt", b]).status === 0;
  expect(pairs.filter((pair) => !sorted(pair))).toEqual([]);
});

testWith("rpm")("rpm sorts versions as their projects do", () => {
  const sorted = ([a, b]) =>
    execFileSync("rpm", ["-E", `%[v"${a}" < v"${b}"]`]).toString() === "1\n";
  expect(pairs.filter((pair) => !sorted(pair))).toEqual([]);
});

test("any text gives a version that both take, and that converts to itself", () => {
  const unit = fc.constantFrom(..."019.-+~_!: av%é", "rc", "dev", "post");
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      expect(packageVersion(text).version).toMatch(/^\d[a-z\d.+~]*$/);
    }),
    { numRuns: 2000 },
  );
  for (const version of ["1.0~rc1", "1.0~~dev2", "1.0+post1", "0~20240301.abcdef0"])
    expect(packageVersion(version).version).toBe(version);
});
