import path from "node:path";
import { lines } from "../../config/values.js";
import { isInside } from "../../support/paths.js";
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
import { listCrates } from "./dependencies.js";
import { checkRust, noteLeastRust } from "./least-rust.js";
import { rustTarget } from "./targets.js";
import { openWorkspace } from "./workspace.js";

const tested = new WeakSet<Part>();

export const cargoRecipe: Recipe = {
  options: {
    directory: "The folder that holds Cargo.toml.",
    profile: "The profile to build with. Default: release.",
    arguments: "More arguments for cargo build and cargo test, such as --features.",
    ...COMMAND_OPTIONS,
    locked: "Whether Cargo.lock must be up to date. Default: true.",
    vendor: "Whether every crate of the lock file ships, as a vendor folder needs. Default: true.",
    test: "The shell command that tests; false for none. Default: cargo test.",
  },

  prepare(part) {
    part.path("directory", ".");
    argumentsIn(part, "arguments");
    for (const option of ["locked", "vendor"]) part.flag(option, true);
    prepareCommand(part);
    for (const command of ["cargo", "rustc"])
      part.needs({ command, env: { RUSTUP_AUTO_INSTALL: "0" } });
  },

  checkMachine: checkRust,

  async install(part) {
    const { cargo, target, runOptions } = await openWorkspace(part);
    const creating = part.release.mode === "create";
    if (isInside(part.root, target)) part.creates(target);
    // Coming first, this also holds a `command` to the lock file.
    if (creating && part.flag("vendor", true)) await cargo(["fetch"]);
    if (part.options.command) await runCommand(part, runOptions);
    else await cargo(buildArguments(part));
    if (creating && !part.options.command) await notePrograms(part, await builtPrograms(part));
    const targets = await otherTargets(part);
    if (targets.length > 0) await cargo(["fetch", ...targets.map((name) => `--target=${name}`)]);
  },

  async dependencies(part) {
    const workspace = await openWorkspace(part);
    const args = argumentsIn(part, "arguments");
    const crates = await listCrates(part, workspace, args, tested.has(part));
    if (part.release.mode === "create" && !tested.has(part))
      await noteLeastRust(part, workspace, crates);
    return crates;
  },

  async test(part) {
    if (testOption(part)) tested.add(part);
    await runTests(part, async () => {
      const { cargo } = await openWorkspace(part);
      await cargo(["test", ...argumentsIn(part, "arguments")]);
    });
  },

  async deploy(part, target) {
    const given = part.options.command || part.options.programs;
    deployPrograms(part, target, await (given ? commandPrograms : builtPrograms)(part));
  },
};

/** Only a build says which programs it makes. Here it has nothing left to do. */
async function builtPrograms(part: Part): Promise<string[]> {
  const { cargo } = await openWorkspace(part);
  const args = [...buildArguments(part), "--message-format=json-render-diagnostics"];
  return lines(await cargo(args, true))
    .filter((line) => line.startsWith('{"reason":"compiler-artifact"'))
    .map((line) => JSON.parse(line) as { executable?: string; target: { kind: string[] } })
    .flatMap(({ executable, target }) => (target.kind.includes("bin") && executable) || [])
    .filter((file) => path.basename(file) !== "xtask")
    .sort();
}

export function buildArguments(part: Part): string[] {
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
