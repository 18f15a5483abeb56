import type { Command } from "commander";
import type { Verification, VerifyOptions } from "../release/verify.js";
import { proofRows } from "./proof-rows.js";
import { repeatable, withOutputFlags } from "./flags.js";
import { perform } from "./perform.js";
import type { OutputFlags } from "./reporter.js";
import { table } from "./table.js";

const HELP = `
ARCHIVE.sha256 is checked if it is there. With --keyring, ARCHIVE.asc must be there and be good.
The proof runs the project's code, as you. For an archive that you do not trust, use --no-build.

Examples:
  source-release verify app-1.2.0.tgz
  source-release verify app-1.2.0.tgz --keyring upstream-signing-key.asc --no-build`;

export function addVerify(program: Command): void {
  const command = program
    .command("verify")
    .description("check a release's files, then build it offline; this runs the project's code")
    .argument("<ARCHIVE>")
    .option("--keyring <file>", "require a signature by one of these OpenPGP public keys")
    .option(
      "--on <machine>",
      "prove on this root folder, tarball or image (repeatable)",
      repeatable,
    )
    .option("--no-build", "stop after the checks, and run none of the project's code")
    .option("--keep-temp", "keep the temporary folder")
    .addHelpText("after", HELP)
    .action(verify);
  withOutputFlags(command);
}

function verify(
  archive: string,
  flags: OutputFlags & Omit<VerifyOptions, "archive"> & { on?: string[] },
): Promise<void> {
  return perform(flags, async (task) => {
    const { verifyRelease } = await import("../release/verify.js");
    const result = await verifyRelease({ ...flags, ...task, archive, machines: flags.on });
    return { json: result, text: summary(result) };
  });
}

function summary(result: Verification): string {
  const { name, checksum, signature, signer } = result;
  const signatures = {
    good: `good, by ${signer?.user} (${signer?.fingerprint})`,
    unchecked: "not checked: give --keyring FILE",
    absent: "none",
  };
  const rows = [
    ["checksum", checksum === "matched" ? "matches the .sha256 file" : "no .sha256 file"],
    ["signature", signatures[signature]],
    ...Object.entries(proofRows(result, false)),
  ];
  return `${name} is intact.\n${table(rows)}`;
}
