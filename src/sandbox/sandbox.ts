import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { findCommand, readIfPresent } from "../support/paths.js";
import { oneLine, shellQuote } from "../support/text.js";
import { hidingSteps } from "./hiding.js";
import type { Machine } from "./machine.js";
import { networkSteps } from "./network.js";
import { overlaySteps } from "./overlay.js";

export interface SandboxOptions {
  /** A private folder that the caller removes. */
  temporary: string;
  /** Where the command starts. */
  cwd: string;
  /** What the command needs of this machine's files. Each keeps its path. */
  visible: readonly string[];
  /** On this machine's root: folders that appear empty, as the account's home always does. */
  hidden?: readonly string[];
  /** The root to run on, in place of this machine's. */
  machine?: Machine;
  /** A folder that keeps what is written to the machine's root, for a later sandbox. */
  changes?: string;
  /** Run as the sandbox's root user, whoever this is. */
  admin?: boolean;
  /** Send names and packets where `watchEscapes` sees them. Otherwise there is only loopback. */
  watched?: boolean;
}

/** Its descriptors are the mark that the sandbox stands, and the command's standard error. */
const ENTER = 'echo >&9; cd -- "$1" && shift && exec "$@" 2>&8 8>&- 9>&-';

/**
 * Has `start` run a command, behind the words that it is given, with no network and with the
 * account's home hidden. Gives `undefined` where the system has no namespaces for that, and the
 * command has then not run. For a machine there is no other way, so that is an error.
 */
export async function inSandbox<T>(
  options: SandboxOptions,
  start: (words: string[]) => Promise<T>,
): Promise<{ result: T } | undefined> {
  const unshare = process.platform === "linux" && systemCommand("unshare");
  const mount = systemCommand("mount");
  let problem = "it needs Linux, with the commands unshare and mount";
  const isRoot = process.getuid?.() === 0;
  for (const mapped of unshare && mount ? [...(isRoot ? [false] : []), true] : []) {
    const folder = fs.mkdtempSync(path.join(options.temporary, "sandbox-"));
    const script = [
      `set -e; cd ${shellQuote(folder)}; exec 9>entered 8>&2 2>problem`,
      `mount() { ${shellQuote(mount!)} --no-canonicalize "$@"; }`,
      ...networkSteps(systemCommand("ip"), options.watched ?? false),
      ...(options.machine ? overlaySteps(folder, options, mapped) : hidingSteps(folder, options)),
      `exec ${lastStep(unshare as string, options, isRoot)
        .map(shellQuote)
        .join(" ")} "$@"`,
    ].join("\n");
    const flags = [...(mapped ? ["--map-root-user"] : []), "--mount", "--net"];
    const attempt = start([unshare as string, ...flags, "/bin/sh", "-c", script, "sh"]);
    await attempt.catch(() => {});
    if (readIfPresent(path.join(folder, "entered"))) return { result: await attempt };
    problem = oneLine(readIfPresent(path.join(folder, "problem"))) || "unshare was refused";
  }
  if (!options.machine) return undefined;
  throw new ReleaseError(
    "SANDBOX_UNAVAILABLE",
    `No sandbox could be made on the machine ${options.machine.name}: ${problem.replace(/\.$/, "")}.`,
    "It takes user namespaces or root, a TMPDIR that is no overlay itself, and a machine of this processor that has /bin/sh.",
  );
}

function lastStep(
  unshare: string,
  { machine, admin, cwd }: SandboxOptions,
  isRoot: boolean,
): string[] {
  const flags = [
    // Back to the user's own number, since some builds behave differently for root.
    ...(isRoot || admin
      ? []
      : [`--map-user=${process.getuid!()}`, `--map-group=${process.getgid!()}`]),
    ...(machine ? ["--root=root"] : []),
  ];
  return [...(flags.length > 0 ? [unshare, ...flags] : []), "/bin/sh", "-c", ENTER, "sh", cwd];
}

function systemCommand(name: string): string | undefined {
  return findCommand(name, `${process.env.PATH}:/usr/bin:/bin:/usr/sbin:/sbin`);
}
