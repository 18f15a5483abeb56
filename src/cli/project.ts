import type { Command } from "commander";
import type { BuildOptions } from "../release/project.js";
import { counted } from "../support/text.js";
import { splitArguments, withNetworkFlags, withOutputFlags } from "./flags.js";
import { perform } from "./perform.js";
import type { OutputFlags } from "./reporter.js";

export function addProjectCommands(program: Command): void {
  program
    .command("init")
    .description("write the detected parts as release.cfg")
    .argument("[DIR]", "the project (default: the current folder)")
    .action((directory?: string) =>
      perform({}, async (task) => {
        const { initProject } = await import("../release/project.js");
        return { text: `Wrote ${await initProject({ ...task, directory })}` };
      }),
    );

  const command = program
    .command("build")
    .description("run the parts in place")
    .usage("[DIR] [section:option=value ...] [options]")
    .argument("[arguments...]")
    .option("-c, --config <file>", "the configuration file (default: release.cfg)")
    .option("--test", "run the project's tests afterwards")
    .addHelpText(
      "after",
      "\nExamples:\n  source-release build\n  source-release build app web:build=false",
    )
    .action(build);
  withOutputFlags(withNetworkFlags(command));
}

function build(words: string[], flags: OutputFlags & BuildOptions): Promise<void> {
  return perform(flags, async (task) => {
    const { word: directory, assignments } = splitArguments(words);
    const { buildProject } = await import("../release/project.js");
    const built = await buildProject({ ...flags, ...task, directory, arguments: assignments });
    return {
      json: built,
      text: `Built ${counted(built.parts.length, "part")} in ${built.directory}`,
    };
  });
}
