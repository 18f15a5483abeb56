import { Command, CommanderError } from "commander";
import { usageError } from "../support/errors.js";
import { ownVersion } from "../support/own-files.js";
import { redactUrls } from "../support/secrets.js";
import { flagInOtherCase } from "../support/text.js";
import { perform } from "./perform.js";

/** A command that leaves its errors, and those of its subcommands, to `runProgram`. */
export function newProgram(name: string): Command {
  return new Command(name)
    .version(ownVersion())
    .configureOutput({ outputError: () => {} })
    .exitOverride();
}

/** Parses `argv` and runs the action. Wrong usage is reported like any other error. */
export async function runProgram(program: Command, argv: string[]): Promise<void> {
  try {
    await program.parseAsync(argv, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) return report(error);
    if (error.exitCode === 0) return;
    if (error.code === "commander.help") {
      process.exitCode = 2;
      return;
    }
    const message = error.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase());
    const hint =
      error.code === "commander.unknownOption" ? flagInOtherCase(message, flagsOf(program)) : "";
    const cause = hint ? message.split("\n")[0]! : message;
    return report(usageError(redactUrls(cause), `${hint}See ${program.name()} --help.`));
  }

  function report(error: unknown): Promise<void> {
    return perform({ json: argv.includes("--json") }, () => Promise.reject(error));
  }
}

function flagsOf(command: Command): string[] {
  const own = command.options.flatMap(({ short, long }) => [short ?? [], long ?? []].flat());
  return ["-h", "--help", ...own, ...command.commands.flatMap(flagsOf)];
}
