import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import type { BuildFile, PartOptions } from "../build-file.js";
import type { Connected, DetectedPart } from "../ecosystem.js";
import { buildArguments, readMakefile, targetThatRuns } from "../makefile.js";
import { deployOption } from "./install-step.js";

export const connected: Connected = { detect, buildFiles };

/** The commands by which a Makefile does the work of a recipe that can run it instead. */
const BUILDS: Record<string, RegExp> = {
  go: /\b(go|GO\w*[)}])\s+(build\b|install\b(?!.*@))/,
  cargo: /\b(cargo|CARGO[)}])\s+(\+\S+\s+)?(build|rustc)\b/,
};
const COMPILES = /\$[({](CC|CXX|FC)[)}]|\b(g?cc|clang|gfortran)\b|\b[cg]\+\+|\.o\b/;

/** Beside a package manager's files, a Makefile is usually a list of chores, not the build. */
function detect(root: string, earlier: readonly DetectedPart[]): DetectedPart[] {
  const makefile = earlier.length === 0 ? readMakefile(root) : undefined;
  const args = makefile && buildArguments(makefile);
  if (!makefile || !args) return [];
  const target = makefile.targets.find((name) => /^(check|test)$/.test(name));
  const options = {
    recipe: "command",
    command: ["make", ...args].join(" "),
    requires: "make",
    ...(target && { test: `make ${target}` }),
    ...deployOption(makefile, args),
  };
  return [{ name: "make", reason: `Found ${makefile.name}.`, options }];
}

function buildFiles(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  const makefile = readMakefile(folder);
  if (!makefile) return [];
  const { name } = makefile;
  const runsMake = /(^|[\s"'&;(])g?make\b/;
  const callers = ["package.json", "setup.py", "build.rs"].map((file) => path.join(folder, file));
  const read =
    parts.some(({ recipe, command = "" }) => recipe === "autotools" || runsMake.test(command)) ||
    callers.some((file) => runsMake.test(readIfPresent(file)));
  if (read) return [{ name, read }];
  for (const { recipe } of parts) {
    const target = BUILDS[recipe] && targetThatRuns(makefile, BUILDS[recipe]);
    if (!target) continue;
    const remedy = `It builds the program too, perhaps with a version or other flags. To use it, pass ${recipe}:command='make ${target}'.`;
    return [{ name, read, remedy }];
  }
  const args = buildArguments(makefile);
  if (!args) return [];
  const remedy = `It compiles code. To run it too, pass parts+=make make:recipe=command make:command='${["make", ...args].join(" ")}'.`;
  const compiles =
    COMPILES.test(makefile.text) && !parts.some(({ recipe }) => /make|meson/.test(recipe));
  return [{ name, read, ...(compiles && { remedy }) }];
}
