import fs from "node:fs";
import path from "node:path";
import { findTool } from "../ecosystems/system-tools.js";
import type { Machine } from "../sandbox/machine.js";
import { ReleaseError } from "../support/errors.js";
import { readSystem } from "../support/os-release.js";

/** How shells, compilers' drivers and node-gyp say that a command is not there. */
const NOT_FOUND = [
  /(?:^|[\s'"`/])([\w+.-]+)['"`]?: (?:command )?not found/gm,
  /not found: ([\w+.-]+)$/gm,
  /(?:make(?:\[\d+\])?|env|error: command|failed to find tool):? ['"‘]?([\w+.-]+)['"’]?(?: failed)?: No such file/gm,
  /[`"]([\w+.-]+)[`"]:? (?:executable file )?not found/g,
  /spawn ([\w+.-]+) ENOENT/g,
];

/** The commands whose absence `error` shows to be its cause, among those with a known package. */
export function lackedCommands(error: unknown): string[] {
  if (!(error instanceof ReleaseError)) return [];
  if ("commands" in error) return error.commands as string[];
  const text = `${error.message}\n${error.output ?? ""}`;
  const named = NOT_FOUND.flatMap((pattern) =>
    [...text.matchAll(pattern)].map(([, name]) => name!),
  );
  if (/Could not find any Python installation/.test(text)) named.push("python3");
  return [...new Set(named.map((name) => name.replace(/^\w+-linux-gnu\w*-/, "")))].filter(findTool);
}

/** The distribution's packages that hold `commands`. An unknown command is taken to name its own. */
export function packagesFor(machine: Machine, commands: readonly string[]): string[] {
  const format = usesApt(machine) ? "deb" : "rpm";
  const names = commands.flatMap((command) => {
    const tool = findTool(path.basename(command));
    if (!tool) return format === "rpm" ? `/usr/bin/${command}` : command;
    // Debian names no package for what every build has.
    const list =
      tool.build[format] || (format === "deb" && !tool.portable ? "build-essential" : command);
    return list.split(",").map((entry) => entry.trim().split(" ")[0]!);
  });
  return [...new Set(names)].sort();
}

export function usesApt({ root }: Machine): boolean {
  return readSystem(root)?.family.some((id) => /^(debian|ubuntu)$/.test(id)) ?? false;
}

/** A link counts, since where an absolute one leads can only be seen from inside. */
export function hasCommand({ root, env }: Machine, command: string): boolean {
  return env.PATH!.split(":").some((folder) => {
    try {
      return Boolean(fs.lstatSync(path.join(root, folder, command)));
    } catch {
      return false;
    }
  });
}

export function requireCommand(machine: Machine, command: string): void {
  if (!hasCommand(machine, command)) throw lacking(machine, [command]);
}

/** Has a failure of `work` name the machine, and say what to install where it lacks a tool. */
export async function namingMachine<T>(machine: Machine, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof ReleaseError) || error.message.includes(`machine ${machine.name}`))
      throw error;
    const lacked = lackedCommands(error).filter((command) => !hasCommand(machine, command));
    if (lacked.length > 0) throw Object.assign(lacking(machine, lacked), { output: error.output });
    throw Object.assign(error, { message: `On the machine ${machine.name}: ${error.message}` });
  }
}

function lacking(machine: Machine, commands: string[]): ReleaseError {
  return new ReleaseError(
    "TOOL_MISSING",
    `The build needs ${commands.join(", ")}, which the machine ${machine.name} does not have.`,
    `Install ${packagesFor(machine, commands).join(" ")} there, or make the release with --standalone, which ships what a machine lacks.`,
  );
}
