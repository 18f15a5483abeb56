import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

/** Installs `requirements` within the part, and returns the packages of the working set. */
export async function workingSet(part, requirements) {
  const options = await part.use("packages", {
    packages: requirements,
    scripts: "",
    location: path.join(part.location, "packages"),
  });
  return JSON.parse(fs.readFileSync(options["working-set"], "utf8")).packages;
}

/** Writes commands that each call a function of the module at `url` with `settings`. */
export async function writeCommands(part, url, { commands, settings }) {
  await part.use("packages", {
    packages: "",
    location: path.join(part.location, "commands"),
    "entry-points": Object.entries(commands)
      .map(([name, member]) => `${name}=${fileURLToPath(url)}:${member}`)
      .join("\n"),
    arguments: JSON.stringify(settings),
  });
}

export function lines(text = "") {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}
