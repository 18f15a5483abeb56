import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import { ReleaseError } from "../errors.js";
import { realPath, removeTree, writeAtomically } from "../paths.js";

/** The first line of the spec and of debian/control. */
export const MARK =
  "# Written by source-release, which replaces it. To keep your changes, delete this line.\n";

/** Throws if `output` has a definition of that name that is someone's own work. */
export function checkOutput(output: string, definition: string): void {
  const present = path.join(output, path.basename(definition));
  const stats = fs.statSync(present, { throwIfNoEntry: false });
  const marked = stats?.isDirectory() ? path.join(present, "control") : present;
  if (!stats || (fs.existsSync(marked) && fs.readFileSync(marked, "utf8").startsWith(MARK))) return;
  throw taken(`${present} is there already, and is not marked as written by source-release.`);
}

/** Copies files and folders into `output`. None is ever partial under its final name. */
export async function publish(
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
