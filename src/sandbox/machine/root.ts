import fs from "node:fs";
import { errorCode, ReleaseError } from "../../support/errors.js";
import { decodeName, onDisk } from "../../unpack/names.js";

const MOST_LINKS = 40;

/**
 * Where `name` leads for a process whose `/` is `root`: a relative path with no link in it, which
 * need not exist. Nothing if its links go round in a circle.
 */
export function resolveIn(root: string, name: string): string | undefined {
  const pending = name.split("/");
  const reached: string[] = [];
  for (let links = 0; pending.length > 0;) {
    const step = pending.shift()!;
    if (step === "..") reached.pop();
    if (/^\.{0,2}$/.test(step)) continue;
    const file = onDisk(root, [...reached, step].join("/"));
    if (!statusOf(file)?.isSymbolicLink()) {
      reached.push(step);
      continue;
    }
    if (++links > MOST_LINKS) return undefined;
    const link = decodeName(fs.readlinkSync(file, "buffer"));
    if (link.startsWith("/")) reached.length = 0;
    pending.unshift(...link.split("/"));
  }
  return reached.join("/");
}

/** Follows no link at the end of the path. */
export function statusOf(file: fs.PathLike): fs.Stats | undefined {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

export function hasFileIn(root: string, name: string): boolean {
  return statusOf(onDisk(root, resolveIn(root, name)))?.isFile() ?? false;
}

export function isRoot(folder: string): boolean {
  return hasFileIn(folder, "bin/sh");
}

export function invalidMachine(cause: string): ReleaseError {
  return new ReleaseError(
    "MACHINE_INVALID",
    cause,
    "Give --on a system's root folder, a tarball of one, a saved Docker or OCI image, or an image's name.",
  );
}

export function noShell(label: string): ReleaseError {
  return invalidMachine(`${label} has no /bin/sh, so nothing can be built on it.`);
}
