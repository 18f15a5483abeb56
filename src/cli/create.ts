import fs from "node:fs";
import path from "node:path";
import type { Command } from "commander";
import { describeParts } from "../audit/wording.js";
import { isAssignment } from "../config/arguments.js";
import type { Release } from "../release/create.js";
import type { CreateOptions } from "../release/options.js";
import { proofRows } from "./proof-rows.js";
import { didYouMean, formatBytes, shellQuote } from "../support/text.js";
import { repeatable, splitArguments, withNetworkFlags, withOutputFlags } from "./flags.js";
import { perform } from "./perform.js";
import { type OutputFlags, paint } from "./reporter.js";

type Flags = OutputFlags & Omit<CreateOptions, "source"> & { platform?: string[]; on?: string[] };

const EXAMPLES = `
SOURCE is a folder, a Git or Subversion URL, or a tar or zip archive. CONFIG is a file in the
project; without it, release.cfg is read or the parts are detected. This runs the project's code.

Examples:
  source-release .
  source-release git@example.org:team/app.git#v1.2.0 --format tar.xz -o releases
  source-release . deploy/release.cfg web:build=build:production --test`;

export function addCreate(program: Command): void {
  const command = program
    .command("create", { isDefault: true })
    .description("make a release, and prove that it builds offline")
    .usage("SOURCE [CONFIG] [section:option=value ...] [options]")
    .argument("<SOURCE>")
    .argument("[arguments...]")
    .option("-n, --name <name>", "the archive is NAME.tgz and its top folder NAME")
    .option("-o, --output <dir>", "where to write it (default: the current folder)")
    .option("--ref <ref>", "the branch, tag or commit to check out")
    .option("--format <format>", "tgz (the default), zip, tar, tar.xz or tar.zst")
    .option(
      "--on <machine>",
      "record and prove on this root folder, tarball or image (repeatable)",
      repeatable,
    )
    .option(
      "--platform <os-arch>",
      "also fetch packages for this platform (repeatable)",
      repeatable,
    )
    .option("--standalone", "ship the toolchains too, for a machine with only a shell and tar")
    .option("--test", "record and prove the project's tests too")
    .option("--no-verify", "skip the proof")
    .option("--sign <key>", "write ARCHIVE.asc with this key of your gpg")
    .option("--keep-temp", "keep the temporary folder")
    .addHelpText("after", EXAMPLES)
    .action((first: string, rest: string[], flags: Flags) => {
      const words = [first, ...rest];
      const at = findSource(words, program);
      return create(words[at]!, words.toSpliced(at, 1), flags);
    });
  withOutputFlags(withNetworkFlags(command));
}

/** Which word is SOURCE. An assignment may come first, where it would look like Git's host:path. */
function findSource(words: string[], program: Command): number {
  const at = words.findIndex((word) => !isAssignment(word) || fs.existsSync(word));
  const source = words[at] ?? program.error("No source was given, only section:option=value.");
  const names = program.commands.map((command) => command.name());
  const nearest = /^\w+$/.test(source) && !fs.existsSync(source) && didYouMean(source, names);
  if (nearest) program.error(`There is no folder or command "${source}". ${nearest.trim()}`);
  return at;
}

export function create(source: string, words: string[], flags: Flags): Promise<void> {
  return perform(flags, async (task) => {
    const { word: config, assignments } = splitArguments(words);
    const { createRelease } = await import("../release/create.js");
    const platforms = flags.platform;
    const release = await createRelease({
      ...flags,
      ...task,
      source,
      config,
      platforms,
      machines: flags.on,
      arguments: assignments,
    });
    return { json: release, text: summary(release, platforms), brief: release.archive };
  });
}

function summary(release: Release, platforms: string[] = []): string {
  const relative = path.relative(".", release.archive);
  const archive = relative.startsWith("..") ? release.archive : relative;
  const word = (file: string): string => shellQuote(file.startsWith("-") ? `./${file}` : file);
  const unpack = archive.endsWith(".zip") ? "unzip -q" : "tar xf";
  const packages = release.systemPackages.join(", ");
  const rows = {
    parts: describeParts(release.parts),
    ...(release.unread.length > 0 && {
      unread: `${release.unread.join(", ")}: no part reads ${release.unread.length > 1 ? "these" : "it"}`,
    }),
    downloads: String(release.downloads),
    sha256: release.sha256,
    ...(release.signatureFile && { signature: `${archive}.asc` }),
    ...proofRows(release),
    target: `must have ${release.requires.join(", ")}`,
    ...(platforms.length > 0 && {
      platforms: `${platforms.join(", ")}: fetched for, but only this machine's platform is proved`,
    }),
  };
  return [
    `\n${paint("bold", `Released ${archive}`, process.stdout)} (${formatBytes(release.size)})`,
    ...Object.entries(rows).map(([label, value]) => `  ${label.padEnd(10)} ${value}`),
    `\nTo build it, with no network${packages ? ` (as root, which first installs ${packages})` : ""}:`,
    `  ${unpack} ${word(archive)} && ${release.script ? "sh" : "node"} ${word(`${release.name}/${release.script ?? release.installer}`)}${packages ? " --system-packages" : ""}`,
  ].join("\n");
}
