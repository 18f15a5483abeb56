import fs from "node:fs";
import path from "node:path";
import { manifestFolder, runTests } from "../../recipes/compiled.js";
import { acceptedVersions, highest, type Least, tooOld } from "../../recipes/compiled-versions.js";
import { argumentsIn, givenVariables } from "../../recipes/option-values.js";
import { placeInstalled } from "../../recipes/place-installed.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { readIfPresent } from "../../support/paths.js";
import { jobs, pathFreeFlags } from "./build-folder.js";
import { fetchedByCMake } from "./dependencies.js";

export const cmake: Recipe = {
  options: {
    directory: "The folder that holds CMakeLists.txt.",
    arguments: "More arguments for configuring, such as -DWITH_TLS=ON.",
    test: "The shell command that tests; false for none. Default: ctest.",
  },

  prepare(part) {
    part.path("directory", ".");
    const ninja = argumentsIn(part, "arguments").some((word) => /^(-G)?Ninja/.test(word));
    for (const command of ["cmake", ninja ? "ninja" : "make"]) part.needs({ command });
    if (!givenVariables(part).CC) part.needs({ command: "cc" });
  },

  checkMachine: async (part, { tools }) =>
    tooOld("cmake", least(part), await here(part), tools.cmake),

  async install(part) {
    part.creates(part.location);
    await build(part, []);
    if (part.release.mode === "create")
      part.needs({ command: "cmake", accepts: acceptedVersions(least(part), await here(part)) });
  },

  dependencies: (part) => fetchedByCMake(part.location),

  test: (part) =>
    runTests(part, async () => {
      if (!fs.existsSync(path.join(part.location, "CTestTestfile.cmake"))) return;
      await part.run("ctest", ["--output-on-failure"], { cwd: part.location });
    }),

  async deploy(part, target) {
    // Programs are compiled with the paths of their data and libraries.
    await build(part, [`-DCMAKE_INSTALL_PREFIX=${target.directory}`]);
    await placeInstalled(part, target, (DESTDIR) =>
      part.run("cmake", ["--install", part.location], { env: { DESTDIR } }),
    );
  },
};

async function build(part: Part, last: string[]): Promise<void> {
  const source = manifestFolder(part, "CMakeLists.txt");
  // A DESTDIR would divert what an ExternalProject installs for the build's own use.
  const env = { ...pathFreeFlags(part, "CFLAGS", "CXXFLAGS"), DESTDIR: undefined };
  const origin = process.platform === "darwin" ? "@loader_path" : "$ORIGIN";
  const usual = [
    "-DCMAKE_BUILD_TYPE=Release",
    "-DCMAKE_INSTALL_LIBDIR=lib",
    `-DCMAKE_INSTALL_RPATH=${origin}/../lib`,
    "--no-warn-unused-cli",
  ];
  const args = ["-S", source, "-B", part.location, ...usual, ...argumentsIn(part, "arguments")];
  await part.run("cmake", [...args, ...last], { env: { ...env, CMAKE_GENERATOR: undefined } });
  const parallel = givenVariables(part).CMAKE_BUILD_PARALLEL_LEVEL || jobs();
  await part.run("cmake", ["--build", part.location, "--parallel", parallel], { env });
}

function least(part: Part): Least {
  const text = readIfPresent(path.join(part.path("directory", "."), "CMakeLists.txt"));
  const version = /^\s*cmake_minimum_required\s*\(\s*VERSION\s+"?(\d+(\.\d+)+)/im.exec(text)?.[1];
  const stated = version ? [{ version, why: "CMakeLists.txt" }] : [];
  return highest([...stated, { version: "3.15", why: "The cmake recipe" }])!;
}

function here(part: Part): Promise<string> {
  return part.run("cmake", ["--version"], { capture: true });
}
