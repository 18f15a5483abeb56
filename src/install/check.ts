import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import { type Manifest, shippedFiles } from "../cache/manifest.js";
import { damaged, parseManifest } from "../cache/read-manifest.js";
import { pacer } from "../checkout/walk.js";
import { errorCode } from "../support/errors.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { listed } from "../support/text.js";

/** Reads the manifest of the unpacked release at `root`, and checks every file that it ships. */
export async function checkRelease(root: string, signal?: AbortSignal): Promise<Manifest> {
  const folder = path.join(root, DISTRIBUTIONS);
  const manifest = parseManifest(readText(folder, "manifest.json"));
  const sums = new Map<string, string>();
  for (const line of readText(folder, "SHA256SUMS").split("\n").filter(Boolean)) {
    const [, digest, name] = /^([\da-f]{64}) {2}((?:dist\/|indexes\/)?\w[^/\\]*)$/.exec(line) ?? [];
    if (!digest || !name)
      throw damaged(`${DISTRIBUTIONS}/SHA256SUMS has a line that is not valid.`);
    sums.set(name, digest);
  }

  const shipped = shippedFiles(manifest);
  const problems = [
    ...["manifest.json", "engine.bundle"].filter((name) => !sums.has(name)),
    ...shipped.filter(({ file, sha256 }) => sums.get(file) !== sha256).map(({ file }) => file),
  ].map((name) => `${name} is not rightly listed in SHA256SUMS`);
  const sizes = new Map(shipped.map(({ file, size }) => [file, size]));
  const pace = pacer(signal);
  for (const [name, digest] of sums) {
    await pace();
    const problem = await findProblem(path.join(folder, name), digest, sizes.get(name));
    if (problem) problems.push(`${name} ${problem}`);
  }
  if (problems.length > 0)
    throw damaged(`The files in ${DISTRIBUTIONS} are not as released:${listed(problems.sort())}`);
  return manifest;
}

async function findProblem(file: string, digest: string, size = 0): Promise<string | undefined> {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return "is missing";
  if (stats.size < size) return `is cut short (${stats.size} of ${size} bytes)`;
  return (await digestFile(file)) === digest ? undefined : "has changed";
}

function readText(folder: string, name: string): string {
  try {
    return fs.readFileSync(path.join(folder, name), "utf8");
  } catch (error) {
    throw errorCode(error) === "ENOENT" ? damaged(`${DISTRIBUTIONS}/${name} is missing.`) : error;
  }
}
