import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../cache/digest.js";
import { errorCode, ReleaseError } from "../support/errors.js";
import { isInside, removeTree } from "../support/paths.js";
import { listed } from "../support/text.js";
import { readRecord, writeRecord } from "./install-record.js";
import { layOver } from "./lay-over.js";
import { type Rename, renameAll } from "./rename-all.js";

interface Placement {
  /** A finished image of the prefix. */
  stage: string;
  /** Its files and links. */
  files: readonly string[];
  /** The prefix, as it is written to. */
  target: string;
  /** The application's folder, relative to both. */
  folder: string;
  release: string;
}

/** A path of the prefix, and the names beside it that hold its next and its last content. */
interface Slot {
  name: string;
  final: string;
  next: string;
  last: string;
}

/** Replaces an earlier install with the staged one. If that fails, the earlier one stays whole. */
export async function moveIntoPlace(placement: Placement, signal?: AbortSignal): Promise<void> {
  const { stage, target, folder, release } = placement;
  const slot = (name: string): Slot => {
    const final = path.join(target, name);
    const beside = path.join(path.dirname(final), `.${sha256(name).slice(0, 16)}`);
    return { name, final, next: `${beside}.next`, last: `${beside}.last` };
  };
  const application = slot(folder);
  // A killed run may have stopped between two renames.
  if (!exists(application.final) && exists(application.last))
    fs.renameSync(application.last, application.final);

  const outside = placement.files.filter((name) => !isInside(folder, name));
  const earlier = readRecord(application.final);
  refuseOthers(placement, outside, earlier);
  writeRecord(path.join(stage, folder), release, outside);

  const fresh = [application, ...outside.map(slot)];
  const stale = (earlier ?? []).filter((name) => !outside.includes(name)).map(slot);
  const slots = [...stale, ...fresh];
  const clear = (key: "next" | "last"): Promise<unknown> =>
    Promise.all(slots.map((each) => removeTree(each[key])));
  await Promise.all([clear("next"), clear("last")]);
  try {
    for (const { name, next } of fresh) bring(path.join(stage, name), next);
    signal?.throwIfAborted();
    renameAll(
      slots.flatMap(({ final, next, last }): Rename[] => [
        ...(exists(final) ? [[final, last] as const] : []),
        ...(exists(next) ? [[next, final] as const] : []),
      ]),
    );
  } finally {
    await clear("next");
  }
  await clear("last");
}

function refuseOthers(
  { target, folder }: Placement,
  outside: readonly string[],
  earlier: readonly string[] | undefined,
): void {
  const application = path.join(target, folder);
  const foreign = !earlier && exists(application) && fs.readdirSync(application).length > 0;
  const taken = [
    ...(foreign ? [folder] : []),
    ...outside.filter((name) => !earlier?.includes(name)),
  ]
    .map((name) => path.join(target, name))
    .filter(exists);
  if (taken.length === 0) return;
  throw new ReleaseError(
    "PREFIX_TAKEN",
    `No earlier install of this application made these, so they are not replaced:${listed(taken)}`,
    "Remove them, choose another prefix, or change package:name or package:commands.",
  );
}

/** Moves `source` to `destination`, which may be on another file system. */
function bring(source: string, destination: string): void {
  ensureFolder(path.dirname(destination));
  try {
    fs.renameSync(source, destination);
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    layOver(source, destination);
  }
}

/** Folders that are there keep their modes; new ones can be read by all, whatever the umask. */
function ensureFolder(folder: string): void {
  if (fs.existsSync(folder)) return;
  ensureFolder(path.dirname(folder));
  fs.mkdirSync(folder);
  fs.chmodSync(folder, 0o755);
}

function exists(file: string): boolean {
  return fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}
