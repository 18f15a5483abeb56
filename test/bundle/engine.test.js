import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ROOT } from "../helpers/cli.js";
import { read } from "../helpers/files.js";

test("the engine and its licences weigh under 400 kB, and hold no HTTP client", () => {
  const engine = read(ROOT, "dist/engine.cjs");
  expect(gzipSync(engine + read(ROOT, "dist/engine-licenses.txt")).length).toBeLessThan(400_000);
  expect(engine).not.toContain("node_modules/undici/");
});
