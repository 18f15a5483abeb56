import type { Command } from "commander";
import { parseSource } from "../checkout/parse-source.js";
import { isAssignment } from "../config/arguments.js";
import { create } from "./create.js";
import { withNetworkFlags, withOutputFlags } from "./flags.js";
import { newProgram, runProgram } from "./program.js";

const EXAMPLES = `
This is source-release create, with the arguments and the archive name of zc.sourcerelease.

Example:
  buildout-source-release https://example.org/shop.git production.cfg -n shop-1.2`;

/** The `buildout-source-release` command. */
export function main(argv: string[]): Promise<void> {
  const program = newProgram("buildout-source-release")
    .description("Turns a buildout into one archive that builds with no network.")
    .usage("URL CONFIG [-n NAME] [section:option=value ...]")
    .argument("<URL>")
    .argument("<CONFIG>")
    .argument("[arguments...]")
    .option("-n, --name <name>", "the archive is NAME.tgz (default: the URL's last segment)")
    .option("-o, --output <dir>", "where to write it (default: the current folder)")
    .option("--no-verify", "skip the proof")
    .addHelpText("after", EXAMPLES)
    .action(release);
  return runProgram(withOutputFlags(withNetworkFlags(program)), argv);
}

function release(
  url: string,
  config: string,
  words: string[],
  flags: Parameters<typeof create>[2],
  command: Command,
): Promise<void> {
  if (isAssignment(config)) command.error("CONFIG must come before any section:option=value.");
  return create(url, [config, ...words], {
    ...flags,
    name: flags.name ?? parseSource(url).lastSegment,
  });
}
