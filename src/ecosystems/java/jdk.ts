import fs from "node:fs";
import path from "node:path";
import type { Part } from "../../recipes/recipe.js";
import { findCommand, isFile, isFolder, readIfPresent, realPath } from "../../support/paths.js";
import { javaVersionOf } from "./jar.js";
import type { BuildReport } from "./report.js";

/** Which JDKs can build a part. */
interface JdkNeed {
  least: number;
  /** Why, to follow "for". */
  reason: string;
  most?: number;
  /** Whether the build is known to do without the current JDK's compiler. */
  withoutCompiler?: boolean;
  /** Other JDKs that must be installed, by version. */
  toolchains: number[];
}

/** The versions of Java that a build tool runs on. */
export interface ToolRange {
  name: string;
  least: number;
  most?: number;
}

/** Says that the part needs Java. Its tools find that by `JAVA_HOME` even if none is on `PATH`. */
export function needJava(part: Part, accepts?: string): void {
  if (findCommand("java") || !javaHome())
    part.needs({ command: "java", args: ["-version"], accepts });
}

/** The JDK that Maven and Gradle will run on: its version if it says, and its compiler if it has one. */
export function currentJdk(): { version?: number; javac?: string } {
  const onPath = findCommand("java");
  const home = javaHome() ?? (onPath && path.join(realPath(onPath), "../.."));
  if (!home) return {};
  // In Java 8, `java` lies in the JDK's `jre` folder.
  const homes = [home, path.dirname(home)];
  const javac = homes.map((each) => path.join(each, "bin/javac")).find(isFile);
  return { version: homes.map(versionAt).find(Boolean), javac };
}

/** The last JDK that can compile for each old version of Java. */
const LAST_COMPILER: Record<number, number> = { 5: 8, 6: 11, 7: 19 };

/** Records which JDKs could repeat the build that has just run, going by the classes that it met. */
export async function recordJdk(part: Part, report: BuildReport, tool?: ToolRange): Promise<void> {
  if (part.release.mode !== "create") return;
  const here = currentJdk().version ?? Infinity;
  const versions = async (files: string[]): Promise<Array<[number, string]>> => {
    const found: Array<[number, string]> = [];
    for (const file of files.filter(isFile).sort())
      found.push([(await javaVersionOf(file)) ?? 0, path.basename(file)]);
    return found.filter(([version]) => version > 0);
  };
  const own = await versions(report.modules.map(({ archives }) => archives[0]!));
  const bounds: Array<[number, string]> = [
    [tool?.least ?? 0, tool?.name ?? "the build"],
    [report.leastJava, "the project"],
    ...own.map(([version]): [number, string] => [version, "the project"]),
    ...(await versions(report.files)),
  ];
  // A class that this JDK could not load was not loaded.
  const [least = 0, reason = ""] =
    bounds.filter(([version]) => version <= here).sort((a, b) => b[0] - a[0])[0] ?? [];
  const compilers = report.toolchains.length > 0 ? [] : own.map(([each]) => LAST_COMPILER[each]);
  const limits = [tool?.most, ...compilers].filter((limit) => limit !== undefined);
  const most =
    limits.length > 0 && here < Infinity ? Math.max(Math.min(...limits), here) : undefined;
  // One that Gradle downloaded ships, and one from an unusual place could not be looked for.
  const toolchains = report.toolchains.filter(isInstalled);
  const withoutCompiler = !currentJdk().javac || report.toolchains.length > 0;
  const need: JdkNeed = { least, reason, most, withoutCompiler, toolchains };
  await part.remember("jdk", () => JSON.stringify(need));
  needJava(part, [least && `>=${least}`, most && `<=${most}`].filter(Boolean).join(" "));
}

/** Why this machine's JDK cannot build the part. */
export async function checkJdk(part: Part): Promise<string[]> {
  const recorded = await part.remember("jdk", () => "");
  if (!recorded) return [];
  const { least, reason, most, withoutCompiler, toolchains } = JSON.parse(recorded) as JdkNeed;
  const { version, javac } = currentJdk();
  const problems = toolchains
    .filter((wanted) => !isInstalled(wanted))
    .map((wanted) => `it asks for a JDK ${wanted} as its toolchain, and none is installed`);
  if (version && version < least)
    problems.push(`it needs Java ${least} or later, for ${reason}; here it is ${version}`);
  if (version && most && version > most)
    problems.push(`it builds on Java ${most} at the latest; here it is ${version}`);
  if (version && !javac && !withoutCompiler)
    problems.push(`it needs a JDK, and the Java ${version} here has no javac`);
  return problems;
}

function javaHome(): string | undefined {
  const { JAVA_HOME } = process.env;
  return JAVA_HOME && findCommand("java", `${JAVA_HOME}/bin`) ? JAVA_HOME : undefined;
}

function versionAt(home: string): number | undefined {
  const text = readIfPresent(path.join(home, "release"));
  return Number(/^JAVA_VERSION="(?:1\.)?(\d+)/m.exec(text)?.[1]) || undefined;
}

/** Whether that JDK is the current one, or in the usual places where Gradle looks for a toolchain. */
function isInstalled(version: number): boolean {
  if (currentJdk().version === version) return true;
  const { SDKMAN_DIR, ASDF_DATA_DIR } = process.env;
  const places = [
    ...["/usr/lib/jvm", "/usr/lib64/jvm", "/usr/java", "/usr/local/java", "/opt/java"],
    ...["/Library/Java/JavaVirtualMachines", `${SDKMAN_DIR}/candidates/java`],
    `${ASDF_DATA_DIR}/installs/java`,
  ];
  return places
    .filter(isFolder)
    .flatMap((place) => fs.readdirSync(place).map((name) => path.join(place, name)))
    .some((home) => (versionAt(home) ?? versionAt(path.join(home, "Contents/Home"))) === version);
}
