import { lines } from "../config/values.js";
import { commandPrograms, runCommand } from "./compiled-command.js";
import { deployPrograms } from "./compiled.js";
import { commandOption } from "./option-values.js";
import { placeInstalled } from "./place-installed.js";
import type { Part, Recipe } from "./recipe.js";

export const command: Recipe = {
  options: {
    command: "The shell script that builds the part.",
    "update-command": "Runs instead when the part is unchanged.",
    "uninstall-command": "Runs when the part is changed or dropped.",
    test: "The shell script that tests the part.",
    directory: "Where the scripts run.",
    creates: "The paths that the command makes, one on each line.",
    deploy:
      "For --prefix: a shell script that installs to $DESTDIR$PREFIX, or true for the programs that command makes.",
  },
  prepare(part) {
    part.required("command");
    part.path("directory", ".");
  },
  async install(part) {
    part.creates(part.location, ...lines(part.options.creates ?? ""));
    if (deployOption(part) === true) await runCommand(part, { cwd: part.path("directory", ".") });
    else await run(part, part.required("command"));
  },
  update: (part) => run(part, part.options["update-command"] ?? part.required("command")),
  uninstall: (part) => run(part, part.options["uninstall-command"]),
  test: (part) => run(part, part.options.test),
  deploys: (part) => deployOption(part) !== false,
  async deploy(part, target) {
    const script = deployOption(part);
    if (typeof script !== "string")
      return deployPrograms(part, target, await commandPrograms(part));
    const cwd = part.path("directory", ".");
    await placeInstalled(part, target, (DESTDIR) =>
      part.shell(script, { cwd, env: { DESTDIR, PREFIX: target.directory } }),
    );
  },
};

/** Where `[package]` names the files, they are all that this recipe's parts have to place. */
function deployOption(part: Part): string | boolean {
  const named = ["include", "prefix-files"].some((option) => part.lookup("package", option));
  return part.options.deploy !== undefined && !named && commandOption(part, "deploy");
}

async function run(part: Part, script: string | undefined): Promise<void> {
  if (script) await part.shell(script, { cwd: part.path("directory", ".") });
}
