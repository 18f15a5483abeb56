// Fails if the files of src/ import each other in a circle, even for types alone.
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";

const root = path.resolve(process.argv[2] ?? "src");
const finished = new Set();
const circles = [];

function visit(file, trail) {
  if (trail.includes(file)) return circles.push([...trail.slice(trail.indexOf(file)), file]);
  if (finished.has(file)) return;
  const { importedFiles } = ts.preProcessFile(fs.readFileSync(path.join(root, file), "utf8"));
  for (const { fileName } of importedFiles.filter(({ fileName }) => fileName.startsWith("."))) {
    visit(path.join(path.dirname(file), fileName.replace(/\.js$/, ".ts")), [...trail, file]);
  }
  finished.add(file);
}

for (const file of fs.readdirSync(root, { recursive: true })) {
  if (file.endsWith(".ts")) visit(file, []);
}
for (const circle of circles) console.error(`Import circle: ${circle.join(" > ")}`);
process.exitCode = circles.length > 0 ? 1 : 0;
