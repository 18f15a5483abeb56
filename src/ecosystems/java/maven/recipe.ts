import path from "node:path";
import { manifestFolder, runTests } from "../../../recipes/compiled.js";
import { argumentsIn } from "../../../recipes/option-values.js";
import type { Part, Recipe, RunOptions } from "../../../recipes/recipe.js";
import { deployModules } from "../deploy.js";
import { checkJdk, needJava, recordJdk } from "../jdk.js";
import { recordLayout } from "../layout.js";
import { type BuildReport, reportOf, withReport } from "../report.js";
import { mavenRange, needsInstalledMaven, provideMaven } from "./provide.js";
import { withSpy } from "./spy.js";

export const mavenRecipe: Recipe = {
  options: {
    directory: "The folder that holds pom.xml.",
    goals: "The phases and goals to run. Default: package.",
    arguments: "More arguments for mvn, such as -P or -D.",
    maven: "The version of Maven to ship, or system. Default: the wrapper's, or the installed one.",
    test: "The shell command that tests; false for none. Default: the goals, with their tests.",
  },

  async prepare(part) {
    part.path("directory", ".");
    for (const option of ["goals", "arguments"]) argumentsIn(part, option);
    if (!/^(system|\d[\w.-]*)?$/.test(part.options.maven ?? ""))
      throw part.invalid("maven", "is not a version", "Write one such as 3.9.9, or system.");
    needJava(part);
    if (await needsInstalledMaven(part)) part.needs({ command: "mvn" });
  },

  checkMachine: checkJdk,

  async install(part) {
    part.creates(path.join(manifestFolder(part, "pom.xml"), "target"));
    const report = await build(part);
    await recordJdk(part, report, await mavenRange(part));
    await recordLayout(part, report);
    if (part.release.platforms.length > 0)
      part.warn("Maven resolves for this machine alone, so no other platform's artifacts ship.");
  },

  dependencies: (part) => reportOf(part)?.dependencies ?? [],

  test: (part) =>
    runTests(
      part,
      () => runGoals(part, []),
      async (script) => part.shell(script, await withMaven(part)),
    ),

  // Maven's repository lasts for one run, so one that has not built must do so to have the jars.
  deploy: async (part, target) =>
    deployModules(part, target, reportOf(part) ?? (await build(part))),
};

/** Checks of licence headers and style may read the whole tree, and fail on a release's own files. */
const CHECKS = ["rat", "license", "checkstyle", "spotless.check"];
const DEFAULTS = ["--batch-mode", ...CHECKS.map((check) => `-D${check}.skip=true`)];

/** What the part gives to `mvn`, with `flags` ahead of the user's own. */
export function mavenArguments(part: Part, flags: readonly string[]): string[] {
  const given = [...argumentsIn(part, "arguments"), ...argumentsIn(part, "goals", "package")];
  return [...DEFAULTS, ...flags, ...given];
}

function build(part: Part): Promise<BuildReport> {
  return runGoals(part, ["-DskipTests"]);
}

function runGoals(part: Part, flags: string[]): Promise<BuildReport> {
  return withReport(part, async (file) => {
    const options = await withMaven(part);
    await part.run("mvn", await withSpy(part, mavenArguments(part, flags), file), options);
  });
}

async function withMaven(part: Part): Promise<RunOptions> {
  return { cwd: part.path("directory", "."), path: await provideMaven(part) };
}
