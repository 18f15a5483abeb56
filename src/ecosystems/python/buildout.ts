import fs from "node:fs";
import path from "node:path";
import { parseAssignment } from "../../config/arguments.js";
import { normalizeName } from "./index/names.js";
import { isFile } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";
import { testOption } from "../../recipes/option-values.js";
import type { Part, Recipe } from "../../recipes/recipe.js";
import { installerOf } from "../../recipes/release-layout.js";
import { type BuildoutPlan, planBuildout } from "./buildout-plan.js";
import { withGitVersion, writeGitVersion } from "./git-version.js";
import { PYTHON_OPTION, requirePython } from "./interpreter.js";
import { eggDependencies } from "./inventory/eggs.js";
import { checkInterpreter, noteInterpreter } from "./machine/check.js";
import { checkVersionOption, installTool, toolsOf } from "./tool.js";

/** zc.buildout is at the version that the configuration pins, so it need not look for another. */
export const NO_UPGRADE = "BUILDOUT_RESTART_AFTER_UPGRADE";

const OPTIONS = {
  config: "The buildout's configuration file. Default: buildout.cfg.",
  ...PYTHON_OPTION,
  "buildout-version": "The version or range of zc.buildout. Default: what [versions] pins.",
  test: "The shell command that tests; false for none. Default: bin/test.",
};

export const buildout: Recipe = {
  options: OPTIONS,
  async prepare(part) {
    // Where the arguments are all for zc.buildout, none has reached this part's options.
    for (const { section, option, operator, value } of part.release.arguments.map(
      parseAssignment,
    )) {
      if (section !== part.name || part.options[option] === value) continue;
      if (![...Object.keys(OPTIONS), "environment"].includes(option))
        throw part.invalid(
          option,
          "is no option of this recipe",
          `Its options are: ${Object.keys(OPTIONS).join(", ")}.`,
        );
      if (operator === "=") part.options[option] = value;
    }
    if (!isFile(configOf(part)))
      throw part.invalid("config", "names no file", "Name the buildout's configuration.");
    checkVersionOption(part, "buildout-version");
    await requirePython(part);
  },
  checkMachine: (part, recorded) => checkInterpreter(part, recorded),
  async install(part) {
    const plan = await installBuildout(part);
    const config = configOf(part);
    const packages = Object.entries(plan.pins).map(([name, version]) => ({
      type: "pypi",
      name: normalizeName(name),
      version,
    }));
    const lock = { file: path.relative(part.root, config), packages };
    const args = ["-c", config, ...assignments(part), ...plan.overrides];
    await withGitVersion(part, path.dirname(config), (version) =>
      part.run(path.join(toolsOf(part).bin, "buildout"), args, {
        cwd: path.dirname(config),
        lock,
        env: { ...version, [NO_UPGRADE]: "1" },
      }),
    );
    writeCommand(part, plan);
    await noteInterpreter(part);
  },
  dependencies: async (part) => eggDependencies(part, await planOf(part)),
  async bootstrap(part) {
    writeCommand(part, await installBuildout(part));
  },
  async test(part) {
    const test = testOption(part);
    if (!test) return;
    const cwd = path.dirname(configOf(part));
    const script = path.join(part.root, (await planOf(part)).bin, "test");
    if (typeof test === "string") await part.shell(test, { cwd });
    else if (fs.existsSync(script)) await part.run(script, [], { cwd });
    else part.warn(`the buildout made no bin/test. Give the command in ${part.name}:test.`);
  },
};

export function configOf(part: Part): string {
  return part.path("config", "buildout.cfg");
}

/** The arguments that are for zc.buildout. One with no section is ours only if it has taken effect. */
export function assignments(part: Part): string[] {
  return part.release.arguments.filter((argument) => {
    const { section, option, value } = parseAssignment(argument);
    if (section === "release" && !argument.startsWith("release:"))
      return part.lookup(section, option) !== value;
    return !["release", "mirrors", "package", part.name].includes(section);
  });
}

export async function planOf(part: Part): Promise<BuildoutPlan> {
  const plan = async (): Promise<string> =>
    JSON.stringify(await planBuildout(part, configOf(part), assignments(part)));
  return JSON.parse(await part.remember("plan", plan)) as BuildoutPlan;
}

async function installBuildout(part: Part): Promise<BuildoutPlan> {
  const plan = await planOf(part);
  await installTool(part, plan.requirements);
  return plan;
}

/** In a release, `bin/buildout` runs zc.buildout behind the gateway, so it needs no network either. */
function writeCommand(part: Part, plan: BuildoutPlan): void {
  const bin = path.join(part.root, plan.bin);
  const installer = part.release.mode === "install" && installerOf(part.root);
  const fromBin = (file: string): string => `"$bin"/${shellQuote(path.relative(bin, file))}`;
  const variables = {
    [NO_UPGRADE]: "1",
    ...(installer && writeGitVersion(part, path.dirname(configOf(part)))),
  };
  const command = [
    ...(installer ? ["node --", fromBin(installer), "--quiet exec --"] : []),
    "env",
    ...Object.entries(variables).map((pair) => shellQuote(pair.join("="))),
    `sh -c 'exec "$0" "$@"'`,
    fromBin(path.join(toolsOf(part).bin, "buildout")),
    `-c ${fromBin(configOf(part))}`,
    ...[...assignments(part), ...plan.overrides].map(shellQuote),
  ];
  fs.mkdirSync(bin, { recursive: true });
  fs.rmSync(path.join(bin, "buildout"), { force: true });
  const script = `#!/bin/sh\nbin=$(dirname -- "$(readlink -f -- "$0")")\nexec ${command.join(" ")} "$@"\n`;
  fs.writeFileSync(path.join(bin, "buildout"), script, { mode: 0o755 });
}
