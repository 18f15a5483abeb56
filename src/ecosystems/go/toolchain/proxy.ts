import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../../cache/digest.js";
import { ReleaseError } from "../../../support/errors.js";
import { compareText } from "../../../support/text.js";
import { readEntries } from "../../../unpack/read-entries.js";
import { unpack } from "../../../unpack/unpack.js";
import {
  DIGEST_REMEDY,
  type Fetched,
  type Toolchain,
  type ToolchainRequest,
} from "../../toolchain.js";

export const GO = { name: "go", license: "BSD-3-Clause" };

const MODULE = "golang.org/toolchain";
const DATABASE = "sum.golang.org";
const PROCESSORS: Record<string, string> = { x64: "amd64", ia32: "386", ppc64: "ppc64le" };

/** Go's release `version` as a module of the user's proxies, held to the checksum database. */
export async function fetchGo(
  request: ToolchainRequest,
  version: string,
): Promise<Toolchain | undefined> {
  const { platform, indexes, download } = request;
  const release = `v0.0.1-go${version}.${platform.os}-${PROCESSORS[platform.arch] ?? platform.arch}`;
  const proxies = Object.entries(indexes.go ?? {})
    .filter(([key]) => key.startsWith("GOPROXY "))
    .sort(([a], [b]) => compareText(a, b))
    .map(([, url]) => url.replace(/\/$/, ""));
  for (const proxy of proxies) {
    const source = await download(`${proxy}/${MODULE}/@v/${release}.zip`);
    const sum = source && (await lookUp(request, proxy, release));
    if (!source || !sum) continue;
    await verify(source, sum, request.signal);
    return {
      ...GO,
      version,
      sources: [source],
      stage: (folder) => stage(source.file, folder, request.signal),
    };
  }
  return undefined;
}

/** As Go does, this asks the database through the proxy where the proxy offers that. */
async function lookUp(
  { download }: ToolchainRequest,
  proxy: string,
  release: string,
): Promise<string | undefined> {
  const through = `${proxy}/sumdb/${DATABASE}`;
  const database = (await download(`${through}/supported`)) ? through : `https://${DATABASE}`;
  const record = await download(`${database}/lookup/${MODULE}@${release}`);
  const lines = record ? fs.readFileSync(record.file, "utf8").split("\n") : [];
  return lines.find((line) => line.startsWith(`${MODULE} ${release} h1:`))?.split(" ")[2];
}

/** A module's `h1` sum is the digest of a sorted list of its files' digests. */
async function verify(
  { file, url }: Fetched,
  expected: string,
  signal?: AbortSignal,
): Promise<void> {
  const files: Array<{ name: Buffer; line: string }> = [];
  await readEntries(
    file,
    async (entry) => {
      const line = `${sha256(await entry.read())}  ${entry.path}\n`;
      files.push({ name: Buffer.from(entry.path), line });
    },
    { signal },
  );
  const list = files.sort((a, b) => a.name.compare(b.name)).map(({ line }) => line);
  const found = `h1:${createHash("sha256").update(list.join("")).digest("base64")}`;
  if (found === expected) return;
  const message = `The checksum of ${url} does not match.\n  expected ${expected}\n  found    ${found}`;
  throw new ReleaseError("CHECKSUM_MISMATCH", message, DIGEST_REMEDY);
}

/** A module can hold neither a program nor another go.mod, so Go restores those after unpacking. */
async function stage(archive: string, folder: string, signal?: AbortSignal): Promise<void> {
  await unpack(archive, folder, { strip: 2, signal });
  for (const name of fs.readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const file = path.join(folder, name);
    if (/^(bin|pkg\/tool)\/|^lib\/.*_exec$/.test(name)) fs.chmodSync(file, 0o755);
    if (path.basename(name) === "_go.mod") fs.copyFileSync(file, path.join(file, "../go.mod"));
  }
}
