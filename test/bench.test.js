import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ROOT, run, succeeded } from "./helpers/cli.js";

// The benchmarks share the tests' helpers, and nothing else would notice if one of those changed.

test("every case of the benchmark loads", async () => {
  const cases = fs.readdirSync(path.join(ROOT, "bench/cases"));
  const script = `for (const name of process.argv.slice(1))
    console.log(typeof (await import("./bench/cases/" + name)).default)`;
  const args = ["--input-type=module", "--eval", script, ...cases];
  const { stdout } = succeeded(await run(process.execPath, args, { cwd: ROOT }));
  expect(stdout).toBe("function\n".repeat(cases.length));
});
