import type { Command } from "commander";
import { usageError } from "../support/errors.js";
import type { PackageOptions } from "../packaging/package.js";
import { splitArguments, withOutputFlags } from "./flags.js";
import { perform } from "./perform.js";
import type { OutputFlags } from "./reporter.js";

const HELP = `
Only --build runs the project's code. Nothing uses the network.

Examples:
  source-release package app-1.2.0.tgz --rpm -o packages
  source-release package app-1.2.0.tgz --deb --build 'package:maintainer=Jo <jo@example.org>'`;

type Flags = OutputFlags & { rpm?: boolean; deb?: boolean } & Partial<PackageOptions>;

export function addPackage(program: Command): void {
  const command = program
    .command("package")
    .description("write an RPM spec or a debian folder for a release, and build the packages")
    .argument("<ARCHIVE>")
    .argument("[section:option=value...]")
    .option("--rpm", "write a spec and its tarball")
    .option("--deb", "write a debian folder and the orig tarball")
    .option("--build", "run rpmbuild or dpkg-buildpackage; this runs the project's code")
    .option("-o, --output <dir>", "where the files go (default: the current folder)")
    .option("--templates <dir>", "a folder with your own rpm.spec or debian/ files")
    .option("--keep-temp", "keep the temporary folder")
    .addHelpText("after", HELP)
    .action(makePackage);
  withOutputFlags(command);
}

function makePackage(first: string, rest: string[], flags: Flags): Promise<void> {
  return perform(flags, async (task) => {
    const remedy = "See source-release package --help.";
    const { word: archive, assignments } = splitArguments([first, ...rest]);
    if (archive === undefined) throw usageError("Name the release to package.", remedy);
    if (flags.rpm === flags.deb) throw usageError("Give either --rpm or --deb.", remedy);
    const { packageRelease } = await import("../packaging/package.js");
    const format = flags.rpm ? "rpm" : "deb";
    const made = await packageRelease({
      ...flags,
      ...task,
      archive,
      format,
      arguments: assignments,
    });
    const files = [made.definition, made.tarball, ...made.packages];
    return {
      json: made,
      text: [`Packaged ${made.name} ${made.version}:`, ...files].join("\n  "),
      brief: files.join("\n"),
    };
  });
}
