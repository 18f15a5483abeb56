import { expect, test } from "vitest";
import { formatBytes } from "../../src/support/text.js";

test("a size takes the next unit before it would be rounded to 1000", () => {
  expect([0, 999, 1000, 999_949, 999_950, 2e15].map(formatBytes)).toEqual([
    "0 B",
    "999 B",
    "1.0 kB",
    "999.9 kB",
    "1.0 MB",
    "2000.0 TB",
  ]);
});
