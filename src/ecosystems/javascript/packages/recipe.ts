import path from "node:path";
import type { Recipe } from "../../../recipes/recipe.js";
import { packagesDependencies } from "./dependencies.js";
import { deployPackages } from "./deploy.js";
import { findLinked } from "./develop.js";
import { installTree } from "./install-tree.js";
import { writeLaunchers } from "./launchers.js";
import { NATIVE_OPTIONS, nativeEnvironment } from "./native.js";
import { optionsForNode } from "./node.js";
import { requirementsOf } from "./requirements.js";
import { writeRuntime } from "./runtime.js";
import { checkScriptOptions } from "./script-options.js";
import { chooseScripts, writeScripts } from "./scripts.js";
import { findPackages, workingSetFile, writeWorkingSet } from "./working-set.js";

export const packages: Recipe = {
  options: {
    packages: "The requirements, such as demo@<0.3. Default: the part's name.",
    scripts: "The commands to write, as NAME or NAME=NEW-NAME. Default: all.",
    "dependent-scripts": "Whether the commands of dependencies are written too. Default: false.",
    "entry-points": "More commands, as NAME=MODULE:FUNCTION.",
    arguments: "JavaScript expressions, with commas between, that each command is given.",
    initialization: "JavaScript that runs before each command.",
    "extra-paths": "Folders that are searched as node_modules is, one on each line.",
    interpreter: "The name of a command that is a Node which sees these packages.",
    executable: "The Node to use: a path, or a name on PATH.",
    "relative-paths": "Whether the commands still work once the project is moved. Default: false.",
    "include-global": "Whether the commands see globally installed packages. Default: false.",
    ...NATIVE_OPTIONS,
  },

  prepare(part) {
    part.needs({ command: "npm" });
    part.options.packages ??= part.name;
    requirementsOf(part);
    checkScriptOptions(part);
    nativeEnvironment(part);
    for (const option of ["dependent-scripts", "relative-paths", "include-global"])
      part.flag(option, false);
    // A part that uses this recipe may give a relative location.
    part.options.location = path.resolve(part.root, part.location);
    part.options.modules = path.join(part.location, "node_modules");
    part.options["working-set"] = workingSetFile(part.location);
  },

  async install(part) {
    const requirements = requirementsOf(part);
    const linked = findLinked(part, requirements);
    const node = await optionsForNode(part);
    const run = { ...node, env: { ...node.env, ...nativeEnvironment(part) } };
    await installTree(part, { requirements, linked, run });
    const found = findPackages(part.location, requirements.keys(), linked);
    const scripts = chooseScripts(part, found);
    writeRuntime(part, linked);
    await writeScripts(part, scripts);
    const commands = await writeLaunchers(part, scripts);
    writeWorkingSet(part.location, { packages: found, commands });
  },

  dependencies: packagesDependencies,
  deploy: deployPackages,
};
