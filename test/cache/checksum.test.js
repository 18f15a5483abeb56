import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { ALGORITHMS, parseChecksum } from "../../src/cache/checksum.js";

const digest = (algorithm, form, text = "x") => createHash(algorithm).update(text).digest(form);

test.each(ALGORITHMS)("%s is read bare, named and as SRI", (algorithm) => {
  const hex = digest(algorithm, "hex");
  const named = `${algorithm}:${hex}`;
  const sri = `${algorithm}-${digest(algorithm, "base64")}`;
  for (const text of [hex, named, ` ${named.toUpperCase()}\n`, sri]) {
    expect(parseChecksum(text)).toEqual({ algorithm, digests: [hex] });
  }
});

test("of an SRI list, every digest by the strongest algorithm counts", () => {
  const sri = (algorithm, text) => `${algorithm}-${digest(algorithm, "base64", text)}`;
  expect(parseChecksum(`${sri("sha512", "a")} ${sri("sha1", "b")} ${sri("sha512", "c")}`)).toEqual({
    algorithm: "sha512",
    digests: [digest("sha512", "hex", "a"), digest("sha512", "hex", "c")],
  });
});

test.each([
  "",
  "abc",
  "g".repeat(64),
  `sha256:${digest("md5", "hex")}`,
  `crc:${digest("md5", "hex")}`,
  `sha256-${digest("sha256", "hex")}`,
  `${digest("md5", "hex")} file.tgz`,
])("%j is refused", (text) => {
  expect(() => parseChecksum(text)).toThrow("is not a checksum");
});
