import { lines } from "../../config/values.js";
import { parsePlatform } from "../../support/platform.js";
import { deployPrograms, runTests } from "../../recipes/compiled.js";
import {
  COMMAND_OPTIONS,
  commandPrograms,
  notePrograms,
  prepareCommand,
  runCommand,
} from "../../recipes/compiled-command.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { listModules, listPackages } from "./dependencies.js";
import { checkGo, noteLeastGo } from "./least-go.js";
import { fetchForVendor } from "./vendor-folder.js";
import { isForUsers, openWorkspace } from "./workspace.js";

const tested = new WeakSet<Part>();

export const goRecipe: Recipe = {
  options: {
    directory: "The folder that holds go.mod or go.work.",
    packages: "The packages to build. Default: all of them.",
    arguments: "More arguments for go install and go test, such as -tags or -ldflags.",
    output: "The folder for the programs. Default: bin.",
    ...COMMAND_OPTIONS,
    vendor: "Whether every module that a vendor folder needs ships. Default: true.",
    test: "The shell command that tests; false for none. Default: go test.",
  },

  prepare(part) {
    part.path("directory", ".");
    part.options.output = part.path("output", "bin");
    for (const option of ["packages", "arguments"]) argumentsIn(part, option);
    part.flag("vendor", true);
    prepareCommand(part);
    part.needs({ command: "go", args: ["version"], env: { GOTOOLCHAIN: "local" } });
  },

  checkMachine: checkGo,

  async install(part) {
    const { go, built, runOptions } = openWorkspace(part);
    const output = part.path("output");
    if (output !== part.root) part.creates(output);
    if (part.options.command) {
      const given = await part.run("go", ["env", "GOFLAGS"], { ...runOptions, capture: true });
      const env = { ...runOptions.env, GOFLAGS: `-trimpath ${given.trim()}` };
      await runCommand(part, { ...runOptions, env });
    } else await go(["install", "-trimpath"], built);
    if (part.release.mode !== "create") return;

    if (!part.options.command) await notePrograms(part, await builtPrograms(part));
    if (part.flag("vendor", true)) await fetchForVendor(part);
    for (const platform of part.release.platforms) {
      // Listing a platform's imports fetches their modules, and needs no compiler for it.
      const listing = ["list", "-e", "-deps", "-test", "-f={{.ImportPath}}"];
      await go(listing, built, {
        env: { ...goPlatform(platform), CGO_ENABLED: "1" },
        capture: true,
      });
    }
  },

  async dependencies(part) {
    const { go, built, all } = openWorkspace(part);
    const packages = await listPackages(go, built);
    if (tested.has(part))
      return listModules(part, packages, await listPackages(go, all, ["-test"]));
    if (part.release.mode === "create") await noteLeastGo(part, packages);
    return listModules(part, packages);
  },

  async test(part) {
    if (testOption(part)) tested.add(part);
    await runTests(part, () => {
      const { go, all } = openWorkspace(part);
      return go(["test"], all);
    });
  },

  async deploy(part, target) {
    const given = part.options.command || part.options.programs;
    deployPrograms(part, target, await (given ? commandPrograms : builtPrograms)(part));
  },
};

async function builtPrograms(part: Part): Promise<string[]> {
  const { go, built } = openWorkspace(part);
  const format = '-f={{if eq .Name "main"}}{{.Dir}}\t{{.Target}}{{end}}';
  return lines(await go(["list", "-e", "-buildvcs=false", format], built, { capture: true }))
    .map((line) => line.split("\t") as [string, string])
    .filter(([folder]) => isForUsers(part, folder))
    .map(([, file]) => file);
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
