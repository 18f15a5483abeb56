import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import { damaged } from "../cache/read-manifest.js";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { checkRelease } from "./check.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { redactUrls } from "../support/secrets.js";
import { unpack } from "../unpack/unpack.js";

export interface Unpacked {
  root: string;
  manifest: Manifest;
}

const NAME_ARCHIVE = "Name an archive that source-release made.";

/** Unpacks a release under `temporary` and checks its files. None of its code runs. */
export async function unpackRelease(
  archive: string,
  options: Task & { temporary: string },
): Promise<Unpacked> {
  const folder = fs.mkdtempSync(path.join(options.temporary, "release-"));
  await unpack(archive, folder, { signal: options.signal });
  const [top, ...others] = fs.readdirSync(folder, { withFileTypes: true });
  const root = path.join(folder, top?.name ?? "");
  if (!top?.isDirectory() || others.length > 0 || !fs.existsSync(path.join(root, DISTRIBUTIONS))) {
    throw notRelease(`${archive} is not a release: it has no ${DISTRIBUTIONS} folder.`);
  }
  const manifest = await checkRelease(root, options.signal);
  if (!fs.existsSync(path.join(root, manifest.installer)))
    throw damaged(`${manifest.installer} is missing.`);
  return { root, manifest };
}

/** The absolute path of the archive that the user named, which must be a file. */
export function findArchive(given: string): string {
  const archive = path.resolve(given);
  const stats = fs.statSync(archive, { throwIfNoEntry: false });
  if (stats?.isFile()) return archive;
  if (stats?.isDirectory()) {
    const remedy = fs.existsSync(path.join(archive, DISTRIBUTIONS))
      ? "Name the archive that it was unpacked from."
      : `${NAME_ARCHIVE} \`source-release FOLDER\` makes one.`;
    throw notRelease(`${archive} is a folder, not an archive.`, remedy);
  }
  if (stats) throw notRelease(`${archive} is a pipe or a device.`, "Save the archive as a file.");
  if (given.includes("://"))
    throw notRelease(`${redactUrls(given)} is a URL.`, "Download the archive, and name the file.");
  throw notRelease(`There is no file ${archive}.`);
}

function notRelease(message: string, remedy = NAME_ARCHIVE): ReleaseError {
  return new ReleaseError("NOT_A_RELEASE", message, remedy);
}
