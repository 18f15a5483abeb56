import path from "node:path";
import type { Part } from "../../recipes/recipe.js";
import { isInside } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";
import { type Placed, planPlacing } from "./programs.js";
import type { BuildReport } from "./report.js";
import { storesIn } from "./stores.js";

/** What a part places under a prefix. Places are relative to the application's folder. */
export interface Layout {
  files: Array<{ from: string; place: string }>;
  programs: Program[];
}

export type Program = { name: string; script: string; classPath: string[] } & NonNullable<
  Placed["start"]
>;

/** Starts a remembered `from` that is a path in a Maven repository, not in the project. */
export const IN_REPOSITORY = "//";

/** Each module's jar and its run-time class path, and a script for each program. */
export async function layOut(part: Part, { modules }: BuildReport): Promise<Layout> {
  const taken = new Set<string>();
  // A jar keeps its name, from which Java may derive a module's. Two of one name get two folders.
  const freePlace = (group: string, name: string, count = 1): string => {
    const place = path.join(
      "java",
      safeName(part.name),
      safeName(group),
      count > 1 ? `${count}` : "",
      name,
    );
    if (taken.has(place)) return freePlace(group, name, count + 1);
    taken.add(place);
    return place;
  };
  const places = new Map<string, string>();
  const programs: Program[] = [];
  const sorted = modules.toSorted((a, b) => (a.archives[0]! < b.archives[0]! ? -1 : 1));
  for (const { name, files, start } of await planPlacing(sorted)) {
    for (const { group, file } of files)
      if (!places.has(file)) places.set(file, freePlace(group, path.basename(file)));
    const classPath = files.map(({ file }) => places.get(file)!);
    if (start)
      programs.push({ ...start, name, classPath, script: freePlace("", `${safeName(name)}.sh`) });
  }
  return { files: [...places].map(([from, place]) => ({ from, place })), programs };
}

/** Keeps the layout in the release, for the vendor form, which is written without a build. */
export async function recordLayout(part: Part, report: BuildReport): Promise<void> {
  if (part.release.mode !== "create") return;
  const { repository, gradle } = storesIn(part.temporary);
  const portable = (file: string): string => {
    if (isInside(part.root, file)) return path.relative(part.root, file);
    if (isInside(repository, file)) return IN_REPOSITORY + path.relative(repository, file);
    const [group = "", artifact, version, , name] = file.split("/").slice(-5);
    const known = isInside(gradle, file) && file.includes("/files-2.1/");
    return known ? IN_REPOSITORY + [...group.split("."), artifact, version, name].join("/") : "";
  };
  const { files, programs } = await layOut(part, report);
  const moved = files.map(({ from, place }) => ({ from: portable(from), place }));
  await part.remember("layout", () => JSON.stringify({ files: moved, programs }));
}

/** The script that starts a program. It finds its jars from its own path. */
export function startScript(program: Program): string {
  const { options, classPath, script } = program;
  const jars = classPath.map(
    (place) => `"$here"/${shellQuote(path.relative(path.dirname(script), place))}`,
  );
  const what = whatToStart(program, jars);
  const java = '"${JAVA_HOME:+$JAVA_HOME/bin/}java"';
  const line = [java, ...options.map(shellQuote), "$JAVA_OPTS", ...what, '"$@"'].join(" ");
  return `#!/bin/sh\nhere=\${0%/*}\nexec ${line}\n`;
}

/** Java's arguments that name the program, given its `jars` as words of the shell. */
function whatToStart({ main, modular }: Program, jars: string[]): string[] {
  if (!modular) return main ? ["-cp", jars.join(":"), shellQuote(main)] : ["-jar", jars[0]!];
  const modules = jars.filter((_, at) => modular.positions.includes(at));
  const others = jars.filter((jar) => !modules.includes(jar));
  return [
    ...(others.length > 0 ? ["-cp", others.join(":")] : []),
    ...["--module-path", modules.join(":")],
    ...["--module", shellQuote(main ? `${modular.name}/${main}` : modular.name)],
  ];
}

function safeName(text: string): string {
  return text.replace(/[^\w.-]|^\./g, "_");
}
