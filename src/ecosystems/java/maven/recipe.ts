import path from "node:path";
import { findCommand } from "../../../support/paths.js";
import { manifestFolder, runTests } from "../../../recipes/compiled.js";
import { argumentsIn } from "../../../recipes/option-values.js";
import type { Part, Recipe, RunOptions } from "../../../recipes/recipe.js";
import { needsInstalledMaven, provideMaven } from "./provide.js";

export const mavenRecipe: Recipe = {
  options: {
    directory: "The folder that holds pom.xml.",
    goals: "The phases and goals to run. Default: package.",
    arguments: "More arguments for mvn, such as -P or -D.",
    maven: "The version of Maven to ship, or system. Default: the wrapper's, or the installed one.",
    test: "The shell command that tests; false for none. Default: the goals, with their tests.",
  },

  prepare(part) {
    part.path("directory", ".");
    for (const option of ["goals", "arguments"]) argumentsIn(part, option);
    if (!/^(system|\d[\w.-]*)?$/.test(part.options.maven ?? ""))
      throw part.invalid("maven", "is not a version", "Write one such as 3.9.9, or system.");
    if (!onlyInJavaHome()) part.needs({ command: "java", args: ["-version"] });
    if (needsInstalledMaven(part)) part.needs({ command: "mvn" });
  },

  async install(part) {
    part.creates(path.join(manifestFolder(part, "pom.xml"), "target"));
    await runGoals(part, ["-DskipTests"]);
    if (part.release.platforms.length > 0)
      part.warn("Maven resolves for this machine alone, so no other platform's artifacts ship.");
  },

  test: (part) =>
    runTests(
      part,
      () => runGoals(part, []),
      async (script) => part.shell(script, await withMaven(part)),
    ),
};

/** Licence-header checks would fail on the files that a release adds to the project. */
const DEFAULTS = ["--batch-mode", "-Drat.skip=true", "-Dlicense.skip=true"];

async function runGoals(part: Part, flags: string[]): Promise<void> {
  const given = [...argumentsIn(part, "arguments"), ...argumentsIn(part, "goals", "package")];
  await part.run("mvn", [...DEFAULTS, ...flags, ...given], await withMaven(part));
}

async function withMaven(part: Part): Promise<RunOptions> {
  return { cwd: part.path("directory", "."), path: await provideMaven(part) };
}

/** Maven finds Java by `JAVA_HOME`, even if there is none on `PATH`. */
function onlyInJavaHome(): boolean {
  const { JAVA_HOME } = process.env;
  return !findCommand("java") && Boolean(JAVA_HOME && findCommand("java", `${JAVA_HOME}/bin`));
}
