import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { pacer, walk } from "../checkout/walk.js";
import { DISTRIBUTIONS, readIfPresent, STATE } from "../support/paths.js";
import { onDisk } from "../unpack/names.js";

/** The file of a release by which its installer can tell whether the source was patched. */
export const SOURCE_FILES = "source-files";

/** A file of this kind that is added at the top may steer a resolver. */
const STEERING = /lock|rc$|\.(cfg|ini|json|properties|toml|txt|work|ya?ml)$/;

/** The text of `SOURCE_FILES`: the names of the source's files, and one digest of them all. */
export async function listSourceFiles(root: string, signal?: AbortSignal): Promise<string> {
  const files: string[] = [];
  for (const { path, stats } of walk(root)) if (stats.isFile()) files.push(path);
  return `${JSON.stringify({ sha256: await digestFiles(root, files, signal), files })}\n`;
}

/** Notes what the top folder holds before the first build adds to it. */
export function noteUnbuiltTop(root: string): void {
  if (fs.existsSync(topFile(root))) return;
  fs.mkdirSync(path.join(root, STATE), { recursive: true });
  fs.writeFileSync(topFile(root), fs.readdirSync(root).join("/"));
}

/** It reads the whole source, so ask only when that matters. */
export async function isSourcePatched(root: string, signal?: AbortSignal): Promise<boolean> {
  const text = readIfPresent(path.join(root, DISTRIBUTIONS, SOURCE_FILES));
  if (!text) return false;
  const { sha256, files } = JSON.parse(text) as { sha256: string; files: string[] };
  const known = new Set(files);
  const added = readIfPresent(topFile(root))
    .split("/")
    .some(
      (name) =>
        STEERING.test(name) &&
        !known.has(name) &&
        fs.lstatSync(path.join(root, name), { throwIfNoEntry: false })?.isFile(),
    );
  return added || (await digestFiles(root, files, signal).catch(() => "")) !== sha256;
}

async function digestFiles(
  root: string,
  files: readonly string[],
  signal?: AbortSignal,
): Promise<string> {
  const hash = createHash("sha256");
  const buffer = Buffer.allocUnsafe(1 << 18);
  const pace = pacer(signal);
  for (const name of files) {
    const descriptor = fs.openSync(onDisk(root, name), "r");
    try {
      for (let count; (count = fs.readSync(descriptor, buffer)) > 0; await pace())
        hash.update(buffer.subarray(0, count));
    } finally {
      fs.closeSync(descriptor);
    }
    hash.update(`\0${name}\0`);
  }
  return hash.digest("hex");
}

function topFile(root: string): string {
  return path.join(root, STATE, "unbuilt-top");
}
