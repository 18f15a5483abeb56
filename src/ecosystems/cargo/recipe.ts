import fs from "node:fs";
import path from "node:path";
import { lines } from "../../config/values.js";
import { isInside } from "../../support/paths.js";
import { deployPrograms, manifestFolder, refuseOutside, runTests } from "../../recipes/compiled.js";
import { argumentsIn } from "../../recipes/option-values.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { pathFreeCFlags } from "./c-flags.js";
import { readCargoLock } from "./lock.js";
import { rustTarget } from "./targets.js";

export const cargoRecipe: Recipe = {
  options: {
    directory: "The folder that holds Cargo.toml.",
    profile: "The profile to build with. Default: release.",
    arguments: "More arguments for cargo build and cargo test, such as --features.",
    test: "The shell command that tests; false for none. Default: cargo test.",
  },

  prepare(part) {
    part.path("directory", ".");
    argumentsIn(part, "arguments");
    for (const command of ["cargo", "rustc"])
      part.needs({ command, env: { RUSTUP_AUTO_INSTALL: "0" } });
  },

  async install(part) {
    const cargo = await openWorkspace(part);
    await cargo(buildArguments(part));
    const targets = await otherTargets(part);
    if (targets.length > 0) await cargo(["fetch", ...targets.map((name) => `--target=${name}`)]);
  },

  test: (part) =>
    runTests(part, async () => {
      const cargo = await openWorkspace(part);
      await cargo(["test", ...argumentsIn(part, "arguments")]);
    }),

  async deploy(part, target) {
    const cargo = await openWorkspace(part);
    const args = [...buildArguments(part), "--message-format=json-render-diagnostics"];
    const programs = lines(await cargo(args, true))
      .filter((line) => line.startsWith('{"reason":"compiler-artifact"'))
      .map((line) => JSON.parse(line) as { executable?: string; target: { kind: string[] } })
      .flatMap(({ executable, target }) => (target.kind.includes("bin") && executable) || [])
      .filter((file) => path.basename(file) !== "xtask");
    deployPrograms(part, target, programs);
  },
};

interface Metadata {
  workspace_root: string;
  target_directory: string;
  packages: Array<{ dependencies: Array<{ path?: string }> }>;
}

/** Returns what runs Cargo in the part's workspace, held to its lock file if the source has one. */
async function openWorkspace(
  part: Part,
): Promise<(args: string[], capture?: boolean) => Promise<string>> {
  const cwd = manifestFolder(part, "Cargo.toml");
  const listing = ["metadata", "--no-deps", "--format-version=1"];
  const metadata = JSON.parse(await part.run("cargo", listing, { cwd, capture: true })) as Metadata;
  const dependencies = metadata.packages.flatMap((crate) => crate.dependencies);
  refuseOutside(
    part,
    dependencies.flatMap((dependency) => dependency.path ?? []),
  );
  if (isInside(part.root, metadata.target_directory)) part.creates(metadata.target_directory);

  // Cargo writes a lock file where there is none, and that one vouches for nothing. `build` works
  // in the developer's own folder, where Cargo may update the file as usual.
  const file = path.join(metadata.workspace_root, "Cargo.lock");
  const present = (): string => String(part.release.mode !== "build" && fs.existsSync(file));
  const locked =
    (await part.remember(`locked ${path.relative(part.root, file)}`, present)) === "true";
  const lock = locked ? readCargoLock(file, part.root) : undefined;
  return (args, capture) => {
    const flags = locked && !args.includes("--locked") ? ["--locked"] : [];
    return part.run("cargo", [...flags, ...args], {
      cwd,
      lock,
      capture,
      env: pathFreeCFlags(part),
    });
  };
}

function buildArguments(part: Part): string[] {
  const given = argumentsIn(part, "arguments");
  const chosen = given.some((word) => /^(-r|--release|--profile(=.*)?)$/.test(word));
  return ["build", ...(chosen ? [] : [`--profile=${part.options.profile || "release"}`]), ...given];
}

async function otherTargets(part: Part): Promise<string[]> {
  const { platforms } = part.release;
  if (platforms.length === 0) return [];
  const cwd = part.path("directory", ".");
  const known = lines(await part.run("rustc", ["--print=target-list"], { cwd, capture: true }));
  return platforms.flatMap((platform) => {
    const target = rustTarget(platform);
    if (known.includes(target)) return [target];
    part.warn(`Rust has no target ${target}, so no crates ship for ${platform}.`);
    return [];
  });
}
