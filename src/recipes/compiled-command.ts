import fs from "node:fs";
import path from "node:path";
import { lines } from "../config/values.js";
import { ReleaseError } from "../support/errors.js";
import { DISTRIBUTIONS, isFile } from "../support/paths.js";
import type { Part, RunOptions } from "./recipe.js";

/** The options of a recipe whose usual build a project may replace with its own. */
export const COMMAND_OPTIONS = {
  command: "A shell command that builds instead, such as make build.",
  programs: "The programs that command makes, one on each line. Default: those that appear.",
};

const NO_PROGRAMS = new RegExp(
  `^(\\..*|node_modules|${DISTRIBUTIONS})$|^target/(.*/)?(build|deps|examples|incremental)$`,
);
/** How ELF and Mach-O files start. */
const MACHINE_CODE = /^(7f454c46|cffaedfe|cafebabe)$/;

export function prepareCommand(part: Part): void {
  if (/^make\b/.test(part.options.command ?? "")) part.needs({ command: "make" });
}

/** Runs the `command` option, and notes the programs that it makes. */
export async function runCommand(part: Part, options: RunOptions): Promise<void> {
  const before = part.release.mode === "create" ? programsUnder(part.root, part.root) : [];
  await part.shell(part.required("command"), options);
  if (part.release.mode !== "create") return;
  const made = programsUnder(part.root, part.root).filter((file) => !before.includes(file));
  await notePrograms(part, made);
}

/** Has the release remember which programs the part builds. */
export async function notePrograms(part: Part, files: readonly string[]): Promise<void> {
  const names = files.map((file) => path.relative(part.root, path.resolve(part.root, file)));
  await part.remember("programs", () => names.sort().join("\n"));
}

/** The programs that the build made when the release was, or the `programs` option's. */
export async function madePrograms(part: Part): Promise<string[]> {
  return lines(part.options.programs || (await part.remember("programs", () => "")));
}

/** `madePrograms` as absolute paths, each of which must exist. */
export async function commandPrograms(part: Part): Promise<string[]> {
  const names = await madePrograms(part);
  const absent = names.find((name) => !isFile(path.resolve(part.root, name)));
  if (absent === undefined) return names.map((name) => path.resolve(part.root, name));
  throw new ReleaseError(
    "NOTHING_TO_PLACE",
    `The build did not make the program ${absent}.`,
    `Name those that it makes here with ${part.name}:programs=PATH.`,
  );
}

function programsUnder(root: string, folder: string): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    const name = path.relative(root, file);
    // A name that is not UTF-8 cannot be opened by its text.
    if (!fs.existsSync(file)) return [];
    if (!entry.isDirectory()) return entry.isFile() && isProgram(file) ? [name] : [];
    const inTarget = name.replace(/^.*\/(?=target\/)/, "");
    return NO_PROGRAMS.test(entry.name) || NO_PROGRAMS.test(inTarget)
      ? []
      : programsUnder(root, file);
  });
}

function isProgram(file: string): boolean {
  if (/\.(so[.\d]*|dylib|node|test)$/.test(file) || !(fs.statSync(file).mode & 0o100)) return false;
  const start = Buffer.alloc(4);
  const descriptor = fs.openSync(file, "r");
  fs.readSync(descriptor, start);
  fs.closeSync(descriptor);
  return MACHINE_CODE.test(start.toString("hex"));
}
