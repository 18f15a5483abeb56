import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../cache/dependency.js";
import type { Part } from "../../recipes/recipe.js";
import { remembered } from "../../support/once.js";
import { isInside, readIfPresent } from "../../support/paths.js";
import { installedVersions } from "./stores.js";

/** What a build said of itself while it ran. Paths are absolute. */
export interface BuildReport {
  dependencies: Dependency[];
  modules: Module[];
  /** The third-party files that it loaded or compiled against. */
  files: string[];
  /** The least Java that it says it needs, or 0. */
  leastJava: number;
  /** The versions of the JDKs that it asked for by number. */
  toolchains: number[];
}

export interface Module {
  name: string;
  /** Its own jar or war, then any others that it made. */
  archives: string[];
  /** The main class that its build names. */
  main?: string;
  /** The Java module that it starts in, if it runs from the module path. */
  mainModule?: string;
  jvmOptions: string[];
  /** What it needs at run time, in order, by a key that is fit to name a folder. */
  classPath: Array<{ group: string; file: string }>;
}

const latest = new WeakMap<Part, BuildReport>();

/** The report of the part's last build in this run. */
export function reportOf(part: Part): BuildReport | undefined {
  return latest.get(part);
}

/** Runs a build that writes its report to the file that it is given. */
export async function withReport(
  part: Part,
  build: (file: string) => Promise<unknown>,
): Promise<BuildReport> {
  const file = path.join(fs.mkdtempSync(path.join(part.temporary, "report-")), "lines");
  await build(file);
  const report = readReport(readIfPresent(file), part.root);
  latest.set(part, report);
  return report;
}

/**
 * Each line is a kind and its fields, URL-encoded and parted by spaces. A package is
 * `GROUP/ARTIFACT@VERSION`, and the project is the empty parent.
 *
 *     own PACKAGE                         one of the build's modules
 *     needs PARENT PACKAGE NEED [FILE]    an edge
 *     took PARENT PACKAGE NEED FILE       the same, unless `needs` tells of the package
 *     module ID NAME MAIN OPTION...       a module that was built
 *     modular ID NAME                     the Java module that it starts in
 *     archive ID FILE
 *     path ID GROUP FILE                  the next entry of its run-time class path
 *     java VERSION, toolchain VERSION
 */
export function readReport(text: string, root: string): BuildReport {
  const rows = text
    .split("\n")
    .map((line) => line.split(" ").map((field) => decodeURIComponent(field.replaceAll("+", " "))));
  const of = (kind: string): string[][] =>
    rows.filter(([first]) => first === kind).map((row) => row.slice(1));
  const edges = readEdges(of);
  const modules = new Map<string, Module>();
  for (const [id, name = "", main, ...jvmOptions] of of("module")) {
    const mine = (kind: string): string[][] => of(kind).filter(([owner]) => owner === id);
    const entries = new Map(mine("path").map(([, group = "", file = ""]) => [file, group]));
    remembered(modules, id!, () => ({
      name,
      main: main || undefined,
      mainModule: mine("modular")[0]?.[1],
      jvmOptions,
      archives: [...new Set(mine("archive").map(([, file]) => file!))].filter(fs.existsSync),
      classPath: [...entries].map(([file, group]) => ({ group, file })),
    }));
  }
  const numbers = (kind: string): number[] => of(kind).map(Number).filter(Boolean);
  return {
    dependencies: edges.map((edge) => toDependency(edge, root)),
    modules: [...modules.values()].filter(({ archives }) => archives.length > 0),
    files: [...new Set(edges.flatMap(([, , , file]) => file || []))],
    leastJava: Math.max(0, ...numbers("java")),
    toolchains: [...new Set(numbers("toolchain"))].sort((a, b) => a - b),
  };
}

/** The edges to third-party packages. One from a module of the build starts at the project. */
function readEdges(of: (kind: string) => string[][]): string[][] {
  const declared = of("needs");
  const known = new Set(declared.map(([, id]) => id));
  const all = [...declared, ...of("took").filter(([, id]) => !known.has(id))];
  const edges = [...new Map(all.map((edge) => [edge.join("\n"), edge])).values()];
  const own = new Set(of("own").flat());
  // What an earlier part put in the repository, by `mvn install`, is the project's too.
  for (const [, id = "", , file] of edges) {
    const folder = path.dirname(file ?? "");
    if (file && installedVersions(path.dirname(folder)).includes(path.basename(folder)))
      own.add(id);
  }
  const others = edges.filter(([, id]) => !own.has(id!));
  const listed = new Set(others.map(([, id]) => id));
  return others.map(([parent, ...rest]) => [listed.has(parent) ? parent! : "", ...rest]);
}

function toDependency([parent, id = "", need, file]: string[], root: string): Dependency {
  const at = id.lastIndexOf("@");
  const inSource = file && isInside(root, file);
  return {
    type: "maven",
    name: id.slice(0, at),
    version: id.slice(at + 1),
    need: need as Dependency["need"],
    neededBy: [parent ? `maven:${parent}` : ""],
    origin: inSource ? { kind: "source", path: path.relative(root, file) } : undefined,
  };
}
