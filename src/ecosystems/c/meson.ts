import fs from "node:fs";
import path from "node:path";
import { manifestFolder, runTests } from "../../recipes/compiled.js";
import { acceptedVersions, highest, type Least, tooOld } from "../../recipes/compiled-versions.js";
import { argumentsIn, givenVariables } from "../../recipes/option-values.js";
import { placeInstalled } from "../../recipes/place-installed.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { readIfPresent } from "../../support/paths.js";
import { jobs, pathFreeFlags } from "./build-folder.js";
import { mesonSubprojects } from "./dependencies.js";

const FACT = "subprojects";

export const meson: Recipe = {
  options: {
    directory: "The folder that holds meson.build.",
    arguments: "More arguments for meson setup, such as -Dtls=enabled.",
    test: "The shell command that tests; false for none. Default: meson test.",
  },

  prepare(part) {
    part.path("directory", ".");
    argumentsIn(part, "arguments");
    for (const command of ["meson", "ninja"]) part.needs({ command });
    if (!givenVariables(part).CC) part.needs({ command: "cc" });
  },

  checkMachine: async (part, { tools }) =>
    tooOld("meson", least(part), await here(part), tools.meson),

  async install(part) {
    part.creates(part.location);
    if (!fs.existsSync(path.join(part.location, "build.ninja"))) await setUp(part);
    await compile(part);
    if (part.release.mode !== "create") return;
    await part.remember(FACT, () =>
      mesonSubprojects(part)
        .map(({ name }) => name)
        .join(","),
    );
    part.needs({ command: "meson", accepts: acceptedVersions(least(part), await here(part)) });
  },

  dependencies: mesonSubprojects,

  test: (part) =>
    runTests(part, () => part.run("meson", ["test", "--print-errorlogs"], { cwd: part.location })),

  async deploy(part, target) {
    const cwd = part.location;
    await part.run("meson", ["configure", `--prefix=${target.directory}`], { cwd });
    await compile(part);
    await placeInstalled(part, target, (DESTDIR) =>
      part.run("meson", ["install", "--no-rebuild"], { cwd, env: { DESTDIR } }),
    );
  },
};

async function setUp(part: Part): Promise<void> {
  const source = manifestFolder(part, "meson.build");
  const given = argumentsIn(part, "arguments");
  // A library that only the target has must not displace a subproject that was proved.
  const proved = part.release.mode === "install" ? await part.remember(FACT, () => "") : "";
  // Meson refuses an option that is given in both of its spellings.
  const usual = Object.entries({
    buildtype: "release",
    libdir: "lib",
    "force-fallback-for": proved,
  })
    .filter(([name, value]) => value && !given.some((word) => isOption(word, name)))
    .map(([name, value]) => `--${name}=${value}`);
  const origin = process.platform === "darwin" ? "@loader_path" : "$ORIGIN";
  const LDFLAGS = `${givenVariables(part).LDFLAGS ?? ""} -Wl,-rpath,${origin}/../lib`.trim();
  await part.run("meson", ["setup", ...usual, ...given, part.location, source], {
    env: { ...pathFreeFlags(part, "CFLAGS", "CXXFLAGS"), LDFLAGS },
  });
}

function isOption(word: string, name: string): boolean {
  return word.replaceAll("_", "-").replace(/^(--|-D)|=.*/g, "") === name;
}

function compile(part: Part): Promise<string> {
  return part.run("ninja", ["-j", jobs()], { cwd: part.location });
}

function least(part: Part): Least {
  const text = readIfPresent(path.join(part.path("directory", "."), "meson.build"));
  const code = text.replace(/('(?:\\.|[^'\\\n])*')|#.*/g, "$1");
  const version = /\bmeson_version\s*:\s*'\s*>=?\s*(\d+(\.\d+)*)/.exec(code)?.[1];
  const stated = version ? [{ version, why: "meson.build" }] : [];
  return highest([...stated, { version: "0.55", why: "The meson recipe" }])!;
}

function here(part: Part): Promise<string> {
  return part.run("meson", ["--version"], { capture: true });
}
