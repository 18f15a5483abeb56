// Reads Vitest's JSON reports, and fails unless every test ran and passed.
import fs from "node:fs";

const testResults = process.argv
  .slice(2)
  .flatMap((file) => JSON.parse(fs.readFileSync(file, "utf8")).testResults);
const tests = testResults.flatMap((file) => file.assertionResults);
const passed = tests.filter(({ status }) => status === "passed");
const failed = tests.filter(({ status }) => status === "failed");
const skipped = tests.filter(({ status }) => status !== "passed" && status !== "failed");

for (const { fullName } of skipped) console.error(`Skipped: ${fullName}`);
console.log(`${passed.length} passed, ${failed.length} failed, ${skipped.length} skipped`);
process.exitCode = passed.length > 0 && passed.length === tests.length ? 0 : 1;
