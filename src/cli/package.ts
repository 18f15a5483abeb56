import type { Command } from "commander";
import { usageError } from "../support/errors.js";
import type { PackageOptions } from "../packaging/package.js";
import { splitArguments, withOutputFlags } from "./flags.js";
import { type Outcome, perform } from "./perform.js";
import type { OutputFlags } from "./reporter.js";

const HELP = `
Only --build and --vendor run the project's code. Nothing uses the network.

Examples:
  source-release package app-1.2.0.tgz --vendor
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
    .option("--vendor", "write the pristine source and a vendor tarball, for the plain tools")
    .option("--build", "run rpmbuild or dpkg-buildpackage; this runs the project's code")
    .option("-o, --output <dir>", "where the files go (default: the current folder)")
    .option(
      "--keyring <file>",
      "check ARCHIVE.asc against these public keys, now and in the package's build",
    )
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
    const format = flags.rpm ? "rpm" : flags.deb ? "deb" : undefined;
    if (flags.rpm ? flags.deb : !format && (!flags.vendor || flags.build || flags.templates))
      throw usageError("Give either --rpm or --deb, or --vendor alone.", remedy);
    const { packageRelease } = await import("../packaging/package.js");
    const options = { ...flags, ...task, archive, arguments: assignments };
    if (!format) {
      const made = await packageRelease({ ...options, format, vendor: true });
      return outcome(made, made.name, [made.tarball, made.vendor]);
    }
    const made = await packageRelease({ ...options, format });
    const { definition, tarball, vendor = [], sources, packages } = made;
    const files = [definition, tarball, vendor, sources, packages].flat();
    return outcome(made, `${made.name} ${made.version}`, files);
  });
}

function outcome(made: { command?: string }, name: string, files: string[]): Outcome {
  const how = `\nWith the vendor tarball unpacked in the source's folder, this builds there:\n  ${made.command}`;
  return {
    json: made,
    text: [`Packaged ${name}:`, ...files].join("\n  ") + (made.command ? how : ""),
    brief: files.join("\n"),
  };
}
