import path from "node:path";
import { lines } from "../../config/values.js";
import { isInside } from "../../support/paths.js";
import { parsePlatform } from "../../support/platform.js";
import { deployPrograms, manifestFolder, refuseOutside, runTests } from "../../recipes/compiled.js";
import { argumentsIn } from "../../recipes/option-values.js";
import type { Part, Recipe, RunOptions } from "../../recipes/recipe.js";
import { readGoSums, readWorkspace } from "./module-files.js";

export const goRecipe: Recipe = {
  options: {
    directory: "The folder that holds go.mod or go.work.",
    packages: "The packages to build. Default: all of them.",
    arguments: "More arguments for go install and go test, such as -tags or -ldflags.",
    output: "The folder for the programs. Default: bin.",
    test: "The shell command that tests; false for none. Default: go test.",
  },

  prepare(part) {
    part.path("directory", ".");
    part.options.output = part.path("output", "bin");
    for (const option of ["packages", "arguments"]) argumentsIn(part, option);
    part.needs({ command: "go", args: ["version"], env: { GOTOOLCHAIN: "local" } });
  },

  async install(part) {
    const { go, built } = openWorkspace(part);
    const output = part.path("output");
    if (output !== part.root) part.creates(output);
    await go(["install", "-trimpath"], built);
    for (const platform of part.release.platforms) {
      // Listing a platform's imports fetches their modules, and needs no compiler for it.
      const listing = ["list", "-e", "-deps", "-test", "-f={{.ImportPath}}"];
      await go(listing, built, {
        env: { ...goPlatform(platform), CGO_ENABLED: "1" },
        capture: true,
      });
    }
  },

  test: (part) =>
    runTests(part, () => {
      const { go, all } = openWorkspace(part);
      return go(["test"], all);
    }),

  async deploy(part, target) {
    const { go, built } = openWorkspace(part);
    const format = '-f={{if eq .Name "main"}}{{.Dir}}\t{{.Target}}{{end}}';
    const programs = lines(await go(["list", format], built, { capture: true }))
      .map((line) => line.split("\t") as [string, string])
      .filter(
        ([folder]) => part.options.packages || !AUXILIARY.test(path.relative(part.root, folder)),
      )
      .map(([, file]) => file);
    deployPrograms(part, target, programs);
  },
};

/** Folders whose programs serve a project's developers. */
const AUXILIARY = /(^|\/)(examples?|internal|tools|scripts|hack|tests?|node_modules)(\/|$)/;

interface Commands {
  go(command: string[], packages: string[], options?: RunOptions): Promise<string>;
  /** Patterns for every package under the part's folder, and for those that it builds. */
  all: string[];
  built: string[];
}

function openWorkspace(part: Part): Commands {
  const cwd = manifestFolder(part, "go.mod", "go.work");
  const workspace = readWorkspace(cwd, part.root);
  refuseOutside(part, [...workspace.modules, ...workspace.replacements]);
  const lock = readGoSums(workspace, part.root);
  const all = workspace.modules
    .filter((module) => isInside(cwd, module))
    .map((module) => `./${path.join(path.relative(cwd, module), "...")}`);
  const chosen = argumentsIn(part, "packages");
  const env = { GOWORK: workspace.file ?? "off", GOBIN: part.path("output") };
  return {
    go: (command, packages, options) =>
      part.run("go", [...command, ...argumentsIn(part, "arguments"), ...packages], {
        ...options,
        cwd,
        lock,
        env: { ...env, ...options?.env },
      }),
    all,
    built: chosen.length > 0 ? chosen : all,
  };
}

const GO_NAMES: Record<string, string> = {
  win32: "windows",
  sunos: "illumos",
  x64: "amd64",
  ia32: "386",
};

function goPlatform(platform: string): { GOOS: string; GOARCH: string } {
  const { os, arch } = parsePlatform(platform)!;
  const processor = os === "linux" && arch === "ppc64" ? "ppc64le" : arch;
  return { GOOS: GO_NAMES[os] ?? os, GOARCH: GO_NAMES[processor] ?? processor };
}
