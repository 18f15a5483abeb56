// Measures source-release beside what users would do by hand. Usage: npm run bench [-- CASE...]
import os from "node:os";

const CASES = [
  "start",
  "create",
  "npm",
  "pnpm",
  "pip",
  "cargo",
  "bundle",
  "scale",
  "inspect",
  "weight",
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : CASES;
const unknown = chosen.find((name) => !CASES.includes(name));
if (unknown) {
  console.error(`There is no case "${unknown}". The cases are: ${CASES.join(", ")}.`);
  process.exit(2);
}

console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.versions.node}`,
);
for (const name of chosen) await (await import(`./cases/${name}.js`)).default();
