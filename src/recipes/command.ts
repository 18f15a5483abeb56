import { lines } from "../config/values.js";
import type { Part, Recipe } from "./recipe.js";

export const command: Recipe = {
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

async function run(part: Part, script: string | undefined): Promise<void> {
  if (script) await part.shell(script, { cwd: part.path("directory", ".") });
}
