import fs from "node:fs";
import { findCommand } from "../support/paths.js";
import { runProcess } from "../support/processes.js";
import { LOOPBACK_UP } from "./network.js";

/** Exits 0 only in a new namespace where loopback works and is all that there is. */
const PROBE = `
  const addresses = Object.values(require("os").networkInterfaces()).flat();
  const outer = process.argv[1], inner = require("fs").readlinkSync("/proc/self/ns/net");
  process.exit(inner !== outer && addresses.length > 0 && addresses.every((a) => a.internal) ? 0 : 1);`;

/** The words that run a command in an empty network namespace, or `undefined` if the system gives none. */
export async function findIsolation(
  env: NodeJS.ProcessEnv,
  signal?: AbortSignal,
): Promise<string[] | undefined> {
  if (!fs.existsSync("/proc/self/ns/net")) return undefined;
  const [user, group] = [process.getuid!(), process.getgid!()];
  const loopbackUp = ["/bin/sh", "-c", `${LOOPBACK_UP} 2>/dev/null; exec "$@"`, "sh"];
  const candidates = [
    ...(user === 0 ? [["unshare", "--net", ...loopbackUp]] : []),
    // Back to the user's own number, since some builds behave differently for root.
    [
      "unshare",
      "--map-root-user",
      "--net",
      ...loopbackUp,
      "unshare",
      `--map-user=${user}`,
      `--map-group=${group}`,
    ],
    ["bwrap", "--unshare-net", "--dev-bind", "/", "/"],
    ["unshare", "--map-root-user", "--net", ...loopbackUp],
  ];
  const outer = fs.readlinkSync("/proc/self/ns/net");
  for (const [command, ...args] of candidates) {
    if (!findCommand(command!, env.PATH)) continue;
    const { status } = await runProcess(command!, [...args, process.execPath, "-e", PROBE, outer], {
      env,
      signal,
    });
    if (status === 0) return [command!, ...args];
  }
  return undefined;
}
