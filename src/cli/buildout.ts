import { Command, CommanderError } from "commander";
import { parseSource } from "../checkout/parse-source.js";
import { isAssignment } from "../config/arguments.js";
import { usageError } from "../errors.js";
import { ownVersion } from "../own-files.js";
import { create } from "./create.js";
import { withNetworkFlags, withOutputFlags } from "./flags.js";
import { perform } from "./perform.js";

const EXAMPLES = `
This is source-release create, with the arguments and the archive name of zc.sourcerelease.

Example:
  buildout-source-release https://example.org/shop.git production.cfg -n shop-1.2`;

/** The `buildout-source-release` command. */
export async function main(argv: string[]): Promise<void> {
  const program = new Command("buildout-source-release")
    .description("Turns a buildout into one archive that builds with no network.")
    .usage("URL CONFIG [-n NAME] [section:option=value ...]")
    .version(ownVersion())
    .argument("<URL>")
    .argument("<CONFIG>")
    .argument("[arguments...]")
    .option("-n, --name <name>", "the archive is NAME.tgz (default: the URL's last segment)")
    .option("-o, --output <dir>", "where to write it (default: the current folder)")
    .option("--no-verify", "skip the proof")
    .addHelpText("after", EXAMPLES)
    .configureOutput({ outputError: () => {} })
    .exitOverride()
    .action(release);
  try {
    await withOutputFlags(withNetworkFlags(program)).parseAsync(argv, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    const reported =
      error instanceof CommanderError
        ? wrongUsage(
            error.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()),
          )
        : error;
    await perform({ json: argv.includes("--json") }, () => Promise.reject(reported));
  }
}

function release(
  url: string,
  config: string,
  words: string[],
  flags: Parameters<typeof create>[2],
): Promise<void> {
  if (isAssignment(config)) throw wrongUsage("CONFIG must come before any section:option=value.");
  return create(url, [config, ...words], {
    ...flags,
    name: flags.name ?? parseSource(url).lastSegment,
  });
}

function wrongUsage(message: string): Error {
  return usageError(message, "See buildout-source-release --help.");
}
