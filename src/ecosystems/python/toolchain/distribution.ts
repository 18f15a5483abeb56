import fs from "node:fs";
import semver from "semver";
import { parseChecksum, verifyChecksum } from "../../../cache/checksum.js";
import { unpack } from "../../../unpack/unpack.js";
import {
  DIGEST_REMEDY,
  targetTriple,
  type Toolchain,
  type ToolchainRequest,
} from "../../toolchain.js";

export const PYTHON = { name: "python", license: "Python-2.0" };

interface Build {
  version: string;
  url: string;
  digest: string;
}

/** python.org has no builds for Linux. These are the ones that uv, PDM and Hatch install. */
const RELEASES = "https://github.com/astral-sh/python-build-standalone/releases";
const LINE =
  /^([\da-f]{64}) [ *](cpython-(\d+\.\d+\.\d+)\+(\d+)-(\S+)-install_only_stripped\.tar\.gz)$/gm;

/** The latest release's builds for the platform, newest first: one for each maintained minor version. */
export async function pythonBuilds({ download, platform }: ToolchainRequest): Promise<Build[]> {
  const sums = await download(`${RELEASES}/latest/download/SHA256SUMS`);
  if (!sums) return [];
  return [...fs.readFileSync(sums.file, "utf8").matchAll(LINE)]
    .filter((line) => line[5] === targetTriple(platform))
    .map(([, digest, name, version, tag]) => ({
      version: version!,
      url: `${RELEASES}/download/${tag}/${encodeURIComponent(name!)}`,
      digest: digest!,
    }))
    .sort((a, b) => semver.rcompare(a.version, b.version));
}

export async function fetchPython(
  { download, signal }: ToolchainRequest,
  { version, url, digest }: Build,
): Promise<Toolchain | undefined> {
  const source = await download(url);
  if (!source) return undefined;
  await verifyChecksum(source.file, parseChecksum(digest), url, DIGEST_REMEDY);
  const stage = (folder: string): Promise<void> =>
    unpack(source.file, folder, { strip: 1, signal });
  return { ...PYTHON, version, sources: [source], stage };
}
