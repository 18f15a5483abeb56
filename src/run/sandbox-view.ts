import os from "node:os";
import { ecosystems } from "../ecosystems/table.js";
import { hiddenFolders } from "../sandbox/hiding.js";
import type { Machine } from "../sandbox/machine.js";
import { toolchainFolders } from "../sandbox/toolchain-folders.js";
import { toolchainEnvironment } from "./environment.js";

/** What a sandbox needs for the toolchains of `machine`, or of this one, to work with `hidden` hidden. */
export function toolchainView(
  machine: Machine | undefined,
  hidden: readonly string[],
): { node: string; env: Record<string, string>; visible: string[] } {
  if (machine)
    return { node: "node", env: { LANG: "C.UTF-8", HOME: "/root", ...machine.env }, visible: [] };
  const env = toolchainEnvironment();
  const visible = [
    ...toolchainFolders(env, hiddenFolders(hidden)),
    ...ecosystems.flatMap((ecosystem) => ecosystem.toolchainPaths?.() ?? []),
  ];
  return { node: process.execPath, env: { ...env, HOME: os.homedir() }, visible };
}
