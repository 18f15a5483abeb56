import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { shippedFiles } from "../cache/manifest.js";
import { isAssignment } from "../config/arguments.js";
import { errorMessage, usageError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { checkRelease } from "../install/check.js";
import { bootstrap, exec, install, test } from "../install/install.js";
import { redactUrls } from "../support/secrets.js";
import { counted, didYouMean, flagInOtherCase, listed } from "../support/text.js";
import { type Outcome, perform } from "./perform.js";
import { DISTRIBUTIONS, readIfPresent } from "../support/paths.js";
import { TOOLCHAINS } from "../support/standalone.js";

const FLAGS = {
  prefix: { type: "string" },
  destdir: { type: "string" },
  "no-update": { type: "boolean" },
  "ignore-toolchain": { type: "boolean" },
  "system-packages": { type: "boolean" },
  json: { type: "boolean" },
  quiet: { type: "boolean", short: "q" },
  verbose: { type: "boolean", short: "v" },
  help: { type: "boolean", short: "h" },
} as const;
const COMMANDS = ["install", "test", "check", "bootstrap", "exec"];

const help = (
  script: string,
): string => `Usage: ${script} [COMMAND] [section:option=value ...] [options]

Builds this project in place, from the downloads that came with it. It never uses the network.

Commands:
  install             check the downloads, then build (the default)
  test                run the project's tests
  check               only check the downloads
  bootstrap           write bin/source-release, which runs this installer
  exec -- COMMAND...  run any command against the downloads

Options:
  --prefix DIR        after the build, install into DIR/lib, with the commands in DIR/bin
  --destdir ROOT      write the files of --prefix under ROOT, to be packed or moved later
  --no-update         with --prefix, build only the parts that are not built yet
  --ignore-toolchain  build even if the downloads are for another platform or tool version
  --system-packages   as root, first install the system packages that came with the release
  --json              print the result or the error as JSON
  -q, --quiet         print only warnings and errors
  -v, --verbose       show the build's own output
  -h, --help          show this help

Examples:
  ${script}
  ${script} --prefix /opt/app
  ${script} npm:build=false
  ${script} exec -- npm ci`;

/** The entry of the engine that ships in a release. `installer` is the script that loaded it. */
export async function main(installer: string, argv: string[]): Promise<void> {
  const script = invocation(installer);
  let parsed: ReturnType<typeof parse>;
  try {
    parsed = parse(argv, script);
  } catch (error) {
    return perform({}, () => Promise.reject(error));
  }
  const { flags, command, args, rest } = parsed;
  if (flags.help) return perform({}, async () => ({ text: help(script) }));
  // The output of tests is their point, and that of `exec` is all that should be seen.
  const quiet = flags.quiet || (command === "exec" && !flags.verbose);
  const verbose = flags.verbose || (command === "test" && !quiet);
  const root = fs.realpathSync(path.dirname(installer));

  await perform({ json: flags.json, quiet, verbose }, async (task: Task): Promise<Outcome> => {
    const options = {
      ...task,
      root,
      arguments: args,
      ignoreToolchain: flags["ignore-toolchain"],
      systemPackages: flags["system-packages"],
    };
    if (command === "exec") return { status: await exec(options, rest[0]!, rest.slice(1)) };
    if (command === "bootstrap") {
      const file = await bootstrap(options);
      return { json: { script: file }, text: `Wrote ${file}` };
    }
    if (command === "check") {
      const manifest = await checkRelease(root, task.signal);
      const files = shippedFiles(manifest).length;
      return {
        json: { name: manifest.name, files },
        text: `${manifest.name} is intact (${counted(files, "file")} checked).`,
      };
    }
    if (flags.prefix !== undefined) {
      const { deploy } = await import("../install/deploy.js");
      const placed = await deploy({
        ...options,
        prefix: path.resolve(flags.prefix),
        destdir: flags.destdir ? path.resolve(flags.destdir) : undefined,
        update: !flags["no-update"],
      });
      const commands = placed.commands.length > 0 ? `\nCommands:${listed(placed.commands)}` : "";
      return { json: placed, text: `Installed ${placed.name} in ${placed.directory}${commands}` };
    }
    const { name } = await (command === "test" ? test : install)(options);
    return {
      json: { name, directory: root },
      text: command === "test" ? `Tested ${name}.` : `Built ${name} in ${root}`,
    };
  });
}

/** How the user starts this installer. The target of a standalone release may have no `node`. */
function invocation(installer: string): string {
  const name = path.basename(installer);
  if (!process.execPath.includes(`/${TOOLCHAINS}/`)) return `node ${name}`;
  const text = readIfPresent(path.join(path.dirname(installer), DISTRIBUTIONS, "manifest.json"));
  const [, script] = /"script": "([\w.-]+)"/.exec(text) ?? [];
  return script ? `sh ${script}` : `node ${name}`;
}

function parse(argv: string[], script: string) {
  const remedy = `See ${script} --help.`;
  const split = argv.includes("--") ? argv.indexOf("--") : argv.length;
  let parsed;
  try {
    parsed = parseArgs({ args: argv.slice(0, split), options: FLAGS, allowPositionals: true });
  } catch (error) {
    const message = redactUrls(errorMessage(error)).replace(/\. .*/s, ".");
    const flags = ["-q", "-v", "-h", ...Object.keys(FLAGS).map((name) => `--${name}`)];
    throw usageError(message, flagInOtherCase(message, flags) + remedy);
  }
  const [command = "install", extra] = parsed.positionals.filter((word) => !isAssignment(word));
  const rest = argv.slice(split + 1);
  if (!COMMANDS.includes(command))
    throw usageError(
      `There is no command "${redactUrls(command)}".`,
      didYouMean(command, COMMANDS) + remedy,
    );
  if (command === "exec" && (extra !== undefined || rest.length === 0) && !parsed.values.help) {
    throw usageError("exec needs -- and then a command.", `Write: ${script} exec -- COMMAND...`);
  }
  const stray = extra ?? (command === "exec" ? undefined : rest[0]);
  if (stray !== undefined)
    throw usageError(
      `"${redactUrls(stray)}" is neither an option nor section:option=value.`,
      remedy,
    );
  const problem = findPrefixProblem(command, parsed.values);
  if (problem) throw usageError(problem, remedy);
  return { flags: parsed.values, command, args: parsed.positionals.filter(isAssignment), rest };
}

function findPrefixProblem(
  command: string,
  flags: { prefix?: string; destdir?: string; "no-update"?: boolean },
): string | undefined {
  const { prefix, destdir } = flags;
  if (prefix === undefined) {
    const needy = (["destdir", "no-update"] as const).find((flag) => flag in flags);
    return needy && `--${needy} needs --prefix.`;
  }
  if (command !== "install") return `--prefix does not go with ${command}.`;
  if (prefix === "") return "--prefix needs a folder.";
  if ([prefix, destdir].some((folder) => folder?.startsWith("~")))
    return "The shell did not expand the ~. Write a space after the option, or use $HOME.";
  if (destdir && !path.isAbsolute(prefix)) return "With --destdir, --prefix must be absolute.";
  return undefined;
}
