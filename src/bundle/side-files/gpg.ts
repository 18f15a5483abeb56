import { ReleaseError } from "../../support/errors.js";
import { findCommand } from "../../support/paths.js";
import { type ProcessOptions, runProcess } from "../../support/processes.js";

export interface GpgResult {
  succeeded: boolean;
  /** The words of each line of gpg's machine-readable status. */
  status: string[][];
  /** What gpg said for people. */
  message: string;
}

export async function runGpg(args: readonly string[], options: ProcessOptions): Promise<GpgResult> {
  if (!findCommand("gpg")) {
    throw new ReleaseError(
      "TOOL_MISSING",
      'Signatures need the command "gpg", which was not found.',
      "Install GnuPG: the package gpg on Debian, gnupg2 on Fedora.",
    );
  }
  const result = await runProcess("gpg", ["--batch", "--status-fd", "1", ...args], options);
  return {
    succeeded: result.status === 0,
    status: result.stdout
      .split("\n")
      .filter((line) => line.startsWith("[GNUPG:] "))
      .map((line) => line.split(" ").slice(1)),
    message: result.stderr.trim().slice(-2000),
  };
}
