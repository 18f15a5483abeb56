import type { Command } from "commander";
import { addAudit } from "./audit.js";
import { addCache } from "./cache.js";
import { addCreate } from "./create.js";
import { addPackage } from "./package.js";
import { newProgram, runProgram } from "./program.js";
import { addProjectCommands } from "./project.js";
import { addVerify } from "./verify.js";

const EXAMPLES = `
With no command, create is meant: source-release SOURCE. See source-release create --help.

Examples:
  source-release .
  source-release https://example.org/app.git --ref v1.2.0 -o releases
  source-release verify app-1.2.0.tgz
  tar xf app-1.2.0.tgz && node app-1.2.0/install.mjs`;

/** Each command imports its work only when it runs, so that help is quick. */
export async function main(argv: string[]): Promise<void> {
  const program = newProgram("source-release")
    .description("Turns a project into one archive that builds with no network, and proves it.")
    .addHelpText("after", EXAMPLES)
    .enablePositionalOptions();
  for (const add of [addCreate, addProjectCommands, addVerify, addAudit, addPackage, addCache])
    add(program);
  if (argv.length > 0) return runProgram(program, commandFirst(argv, program));
  program.outputHelp({ error: true });
  process.exitCode = 2;
}

/** Lets the output flags stand before a command's name, which would otherwise be taken for SOURCE. */
function commandFirst(argv: string[], program: Command): string[] {
  const count = argv.findIndex((word) => !/^(-[qv]+|--json|--quiet|--verbose)$/.test(word));
  if (!program.commands.some((command) => command.name() === argv[count])) return argv;
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  return [...argv.slice(count, end), ...argv.slice(0, count), ...argv.slice(end)];
}
