import fs from "node:fs";
import path from "node:path";
import { digestFile, sha256 } from "../cache/digest.js";
import { walk } from "../checkout/walk.js";
import { ReleaseError } from "../support/errors.js";
import { readIfPresent, realPath, removeTree, writeAtomically } from "../support/paths.js";

/** The first line of the spec and of debian/control. */
export const MARK = "# Written by source-release, which replaces it unless it has been changed.\n";

const SEAL = /^# Digest of what it wrote: (\w+)\n/m;

/** Adds a digest of the whole definition under its mark, so that a later run can see any edit. */
export function seal(definition: string): void {
  const file = markedFile(definition);
  const line = `# Digest of what it wrote: ${digestOf(definition)}\n`;
  fs.writeFileSync(
    file,
    fs.readFileSync(file, "utf8").replace(MARK, () => MARK + line),
  );
}

/** Throws if `output` has a definition of that name that holds someone's own work. */
export function refuseEdited(output: string, definition: string): void {
  const present = path.join(output, path.basename(definition));
  if (!fs.existsSync(present)) return;
  const text = readIfPresent(markedFile(present));
  if (!text.startsWith(MARK))
    throw taken(`${present} is there already, and is not marked as written by source-release.`);
  if (SEAL.exec(text)?.[1] !== digestOf(present))
    throw taken(`${present} has been changed since source-release wrote it.`);
}

function markedFile(definition: string): string {
  return fs.statSync(definition).isDirectory() ? path.join(definition, "control") : definition;
}

function digestOf(definition: string): string {
  const names = fs.statSync(definition).isDirectory()
    ? [...walk(definition)].map((entry) => entry.path)
    : [""];
  const files = names.map((name) => [
    name,
    readIfPresent(path.join(definition, name)).replace(SEAL, ""),
  ]);
  return sha256(JSON.stringify(files)).slice(0, 16);
}

/** Copies files and folders into `output`. None is ever partial under its final name. */
export async function copyOut(
  items: readonly string[],
  output: string,
  archive: string,
): Promise<void> {
  fs.mkdirSync(output, { recursive: true });
  for (const item of items) {
    const target = path.join(output, path.basename(item));
    if (realPath(target) === realPath(archive)) {
      if ((await digestFile(item)) === (await digestFile(archive))) continue;
      throw taken(`The package's tarball would replace the release ${archive}.`);
    }
    if (fs.statSync(item).isDirectory()) await replaceFolder(item, target);
    else {
      await writeAtomically(target, (temporary) =>
        fs.promises.copyFile(item, temporary, fs.constants.COPYFILE_FICLONE),
      );
    }
  }
}

async function replaceFolder(source: string, target: string): Promise<void> {
  const aside = fs.mkdtempSync(path.join(path.dirname(target), ".partial-"));
  try {
    fs.cpSync(source, path.join(aside, "next"), { recursive: true });
    if (fs.existsSync(target)) fs.renameSync(target, path.join(aside, "last"));
    fs.renameSync(path.join(aside, "next"), target);
  } finally {
    await removeTree(aside);
  }
}

function taken(cause: string): ReleaseError {
  return new ReleaseError("OUTPUT_TAKEN", cause, "Move it away, or choose another folder with -o.");
}
