import path from "node:path";
import { manifestFolder, runTests } from "../../../recipes/compiled.js";
import { argumentsIn } from "../../../recipes/option-values.js";
import type { Part, Recipe, RunOptions } from "../../../recipes/recipe.js";
import { readIfPresent } from "../../../support/paths.js";
import { deployModules } from "../deploy.js";
import { recordLayout } from "../layout.js";
import { checkJdk, needJava, recordJdk } from "../jdk.js";
import { type BuildReport, reportOf, withReport } from "../report.js";
import { storesIn } from "../stores.js";
import { UNREAD } from "./client.js";
import { REPORT_TASK } from "./init-scripts.js";
import { readVerification } from "./lock.js";
import { daemonJava, gradleRange, provideGradle, wantedGradle } from "./provide.js";
import { SCRIPTS } from "./wrapper.js";

export const gradleRecipe: Recipe = {
  options: {
    directory: "The folder that holds the build's settings or build script.",
    tasks: "The tasks to run. Default: assemble.",
    arguments: "More arguments for gradle, such as -P or -x.",
    gradle: "The version of Gradle to ship, or system. Default: the wrapper's, or else system.",
    name: "The root project's name, where its settings give none.",
    test: "The shell command that tests; false for none. Default: gradle test.",
  },

  prepare(part) {
    part.path("directory", ".");
    for (const option of ["tasks", "arguments"]) argumentsIn(part, option);
    if (!/^(system|\d[\w.-]*)?$/.test(part.options.gradle ?? ""))
      throw part.invalid("gradle", "is not a version", "Write one such as 8.14.3, or system.");
    needJava(part);
    const env = { GRADLE_USER_HOME: path.join(part.temporary, "gradle-version") };
    if (!wantedGradle(part)) part.needs({ command: "gradle", env });
  },

  checkMachine: checkJdk,

  async install(part) {
    const folder = manifestFolder(part, ...SCRIPTS);
    part.creates(path.join(folder, "build"), path.join(folder, ".gradle"));
    const report = await build(part).finally(() => warnOfUnreadScripts(part));
    const toolchains = [...new Set([...report.toolchains, ...daemonJava(folder)])];
    await recordJdk(part, { ...report, toolchains }, gradleRange(wantedGradle(part)?.url ?? ""));
    await recordLayout(part, report);
    if (part.release.platforms.length > 0)
      part.warn("Gradle resolves for this machine alone, so no other platform's artifacts ship.");
  },

  dependencies: (part) => reportOf(part)?.dependencies ?? [],

  test: (part) =>
    runTests(
      part,
      () => runTasks(part, ["test"]),
      async (script) => part.shell(script, await withGradle(part)),
    ),

  // Gradle's home lasts for one run, so one that has not built must do so to have the jars.
  deploy: async (part, target) =>
    deployModules(part, target, reportOf(part) ?? (await build(part))),
};

/**
 * A stored configuration would skip the report, and a task from a build cache its downloads. A
 * build scan is an upload.
 */
const DEFAULTS = [
  "--no-daemon",
  "--no-build-cache",
  "--no-scan",
  "--console=plain",
  "-Dorg.gradle.configuration-cache=false",
  "-Dorg.gradle.unsafe.configuration-cache=false",
  "-Dorg.gradle.isolated-projects=false",
  "-Dorg.gradle.unsafe.isolated-projects=false",
];

function build(part: Part): Promise<BuildReport> {
  return runTasks(part, [...argumentsIn(part, "tasks", "assemble"), REPORT_TASK]);
}

function runTasks(part: Part, tasks: readonly string[]): Promise<BuildReport> {
  return withReport(part, async (file) => {
    const args = [...DEFAULTS, ...argumentsIn(part, "arguments"), ...tasks];
    await part.run("gradle", args, await withGradle(part, file));
  });
}

async function withGradle(part: Part, report?: string): Promise<RunOptions> {
  const cwd = part.path("directory", ".");
  return {
    cwd,
    path: await provideGradle(part),
    lock: readVerification(cwd, part.root),
    env: { SOURCE_RELEASE_GRADLE_NAME: await rootName(part), SOURCE_RELEASE_GRADLE_REPORT: report },
  };
}

/** The name of the folder that the root project had, or nothing if its settings give it one. */
export async function rootName(part: Part): Promise<string> {
  if (part.options.name) return part.options.name;
  const folder = part.path("directory", ".");
  return part.remember("name", () => {
    const settings = SCRIPTS.slice(0, 2).map((name) => readIfPresent(path.join(folder, name)));
    if (/^\s*rootProject\.name\b/m.test(settings.join("\n"))) return "";
    return (folder === part.root && part.release.folderName) || path.basename(folder);
  });
}

function warnOfUnreadScripts(part: Part): void {
  const names = readIfPresent(path.join(storesIn(part.temporary).gradle, UNREAD));
  if (names && part.release.mode !== "install")
    part.warn(
      `your init script ${names} sets repositories in a way that cannot be followed. Name them in [mirrors].`,
    );
}
