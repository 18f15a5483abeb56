import fs from "node:fs";
import path from "node:path";
import { lines } from "../config/values.js";
import type { DetectedPart, Ecosystem } from "./ecosystem.js";
import type { Part, Recipe } from "./recipe.js";

const command: Recipe = {
  options: {
    command: "The shell script that builds the part.",
    "update-command": "Runs instead when the part is unchanged.",
    "uninstall-command": "Runs when the part is changed or dropped.",
    test: "The shell script that tests the part.",
    directory: "Where the scripts run.",
    creates: "The paths that the command makes, one on each line.",
  },
  prepare(part) {
    part.required("command");
    part.path("directory", ".");
  },
  async install(part) {
    part.creates(part.location, ...lines(part.options.creates ?? ""));
    await run(part, part.required("command"));
  },
  update: (part) => run(part, part.options["update-command"] ?? part.required("command")),
  uninstall: (part) => run(part, part.options["uninstall-command"]),
  test: (part) => run(part, part.options.test),
};

export const commands: Ecosystem = { recipes: { command }, detect: detectMakefile };

async function run(part: Part, script: string | undefined): Promise<void> {
  if (script) await part.shell(script, { cwd: part.path("directory", ".") });
}

/** Beside a package manager's files, a Makefile is usually a list of chores, not the build. */
function detectMakefile(root: string, earlier: readonly DetectedPart[]): DetectedPart[] {
  const name = ["GNUmakefile", "makefile", "Makefile"].find((name) =>
    fs.readdirSync(root).includes(name),
  );
  if (!name || earlier.length > 0) return [];
  const target = /^(check|test)\s*:(?!=)/m.exec(
    fs.readFileSync(path.join(root, name), "latin1"),
  )?.[1];
  const options = {
    recipe: "command",
    command: "make",
    requires: "make",
    ...(target && { test: `make ${target}` }),
  };
  return [{ name: "make", reason: `Found ${name}.`, options }];
}
