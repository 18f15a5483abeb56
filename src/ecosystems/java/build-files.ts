import path from "node:path";
import { isFile } from "../../support/paths.js";
import type { BuildFile, PartOptions } from "../build-file.js";
import { SCRIPTS } from "./gradle/wrapper.js";

const TOOLS = [
  {
    files: ["pom.xml"],
    recipe: "maven",
    command: /\bmvnw?\b/,
    remedy: "Add a part with recipe = maven.",
  },
  {
    files: [...SCRIPTS, "gradle.lockfile"],
    recipe: "gradle",
    command: /\bgradlew?\b/,
    remedy: "To build with Gradle, give the part recipe = gradle.",
  },
  { files: ["build.xml"], command: /\bant\b/, remedy: "Add a command part that runs ant." },
  { files: ["build.sbt"], command: /\bsbt\b/, remedy: "Add a command part that runs sbt." },
];

/** None counts as a lock file: Gradle's fixes nothing about a build by Maven. */
export function buildFiles(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  return TOOLS.flatMap(({ files, recipe, command, remedy }) => {
    const read = parts.some((part) => part.recipe === recipe || command.test(part.command ?? ""));
    return files
      .filter((name) => isFile(path.join(folder, name)))
      .map((name) => ({ name, read, remedy }));
  });
}
