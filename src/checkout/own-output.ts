import fs from "node:fs";
import path from "node:path";
import { errorCode, ReleaseError } from "../support/errors.js";
import { DISTRIBUTIONS, isFile, realPath, removeTree, STATE } from "../support/paths.js";
import { onDisk } from "../unpack/names.js";
import { readEntries } from "../unpack/read-entries.js";
import type { Job } from "./options.js";
import { ARCHIVE_SUFFIX } from "./parse-source.js";
import { joinName, parentsOf } from "./walk.js";

const PARTIAL = /^\.[\da-f]{16}\.partial$/;
const BOOTSTRAP_COMMANDS = ["source-release", "buildout"];
const LONGEST_SCRIPT = 1e6;
const MANIFEST = `${DISTRIBUTIONS}/manifest.json`;

/** Returns a test of whether a path under `root` is, or lies in, something that this tool made. */
export function ownOutput(root: string, job: Job): (name: string) => Promise<boolean> {
  const made = new Set(job.ownFolders.map((folder) => path.relative(root, folder)));
  if (job.output && isEmpty(job.output)) made.add(path.relative(root, realPath(job.output)));
  const installer = installerOf(root, "");
  if (installer) for (const name of [installer, DISTRIBUTIONS, ...scriptOf(root)]) made.add(name);

  const seen = new Set<string>();
  function lookInto(folder: string): void {
    if (seen.has(folder)) return;
    seen.add(folder);
    made.add(joinName(folder, STATE));
    for (const name of installedPaths(root, folder)) made.add(joinName(folder, name));
    if (folder && installerOf(root, folder)) made.add(folder);
  }
  lookInto("");

  return async (name) => {
    for (const step of [...parentsOf(name), name]) {
      if (step !== name || isFolder(root, name)) lookInto(step);
      if (made.has(step)) return true;
    }
    if (installer && runsInstaller(root, name, installer)) return true;
    if (PARTIAL.test(path.basename(name))) return true;
    return isRelease(path.join(root, name.replace(/(\.sha256|\.asc)+$/, "")), job.signal);
  };
}

/** Where the source was itself a release, takes out of `tree` what that release added. */
export async function dropReleaseFiles(tree: string): Promise<void> {
  await removeTree(path.join(tree, STATE));
  if (!fs.lstatSync(path.join(tree, DISTRIBUTIONS), { throwIfNoEntry: false })) return;
  const installer = installerOf(tree, "");
  if (!installer) {
    throw new ReleaseError(
      "SOURCE_RESERVED_NAME",
      `The source has its own "${DISTRIBUTIONS}", which is where a release keeps its downloads.`,
      "Rename it, or remove it if it is what is left of an earlier release.",
    );
  }
  for (const name of [DISTRIBUTIONS, installer, ...scriptOf(tree)])
    await removeTree(path.join(tree, name));
}

/** The installer's name, if `folder` is an unpacked release. */
function installerOf(root: string, folder: string): string | undefined {
  const { installer } = readObject(root, joinName(folder, MANIFEST));
  return typeof installer === "string" && /^[^/\0]+\.mjs$/.test(installer) ? installer : undefined;
}

/** The shell script of the release that is unpacked at `root`, if it is a standalone one. */
function scriptOf(root: string): string[] {
  const { script } = Object(readObject(root, MANIFEST).standalone) as { script?: unknown };
  return typeof script === "string" && /^install(-release(-\d+)?)?\.sh$/.test(script)
    ? [script]
    : [];
}

/** Whether `name` is a command that the installer wrote to run itself. Any folder may be `bin`. */
function runsInstaller(root: string, name: string, installer: string): boolean {
  const file = onDisk(root, name);
  if (!BOOTSTRAP_COMMANDS.includes(path.basename(name)) || !isFile(file)) return false;
  if (fs.statSync(file).size > LONGEST_SCRIPT) return false;
  const text = fs.readFileSync(file, "utf8");
  return /^#!\/bin\/sh\n(bin=.*\n)?exec node -- "\$/.test(text) && text.includes(installer);
}

function installedPaths(root: string, folder: string): string[] {
  const { parts } = readObject(root, joinName(folder, `${STATE}/installed.json`));
  return (Array.isArray(parts) ? parts : [])
    .flatMap((part: { paths?: unknown } | null) => part?.paths)
    .filter((name) => typeof name === "string")
    .map((name) => path.posix.normalize(name).replace(/\/$/, ""));
}

async function isRelease(file: string, signal?: AbortSignal): Promise<boolean> {
  if (!ARCHIVE_SUFFIX.test(file) || !isFile(file)) return false;
  let found = false;
  try {
    await readEntries(
      file,
      (entry) => {
        if (entry.type === "directory") return;
        found = entry.path.slice(entry.path.indexOf("/") + 1) === MANIFEST;
        return "stop";
      },
      { signal },
    );
  } catch (error) {
    // An archive that cannot be read is one of the project's files, such as a test's input.
    if (!errorCode(error)?.match(/^(ARCHIVE_|TOOL_MISSING)/)) throw error;
  }
  return found;
}

function readObject(root: string, name: string): Record<string, unknown> {
  const file = onDisk(root, name);
  try {
    return isFile(file) ? Object(JSON.parse(fs.readFileSync(file, "utf8"))) : {};
  } catch {
    return {};
  }
}

function isFolder(root: string, name: string): boolean {
  return fs.lstatSync(onDisk(root, name), { throwIfNoEntry: false })?.isDirectory() ?? false;
}

function isEmpty(folder: string): boolean {
  return isFolder(folder, "") && fs.readdirSync(folder).length === 0;
}
