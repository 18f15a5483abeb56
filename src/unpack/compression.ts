import fs from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { damaged } from "./entry.js";
import { startFilter } from "./filter.js";

type Compression = "none" | "gzip" | "xz" | "zstd" | "bzip2";

const SIGNATURES: Array<[RegExp, Compression | "zip"]> = [
  [/^504b(0304|0506|0708)/, "zip"],
  [/^1f8b/, "gzip"],
  [/^fd377a585a00/, "xz"],
  [/^(28b52ffd|5.2a4d18)/, "zstd"],
  [/^425a683/, "bzip2"],
];

/** Goes by the first bytes, and leaves what it does not know for the tar reader to refuse. */
export async function detectFormat(archive: string): Promise<Compression | "zip"> {
  const handle = await fs.promises.open(archive);
  try {
    const { buffer } = await handle.read(Buffer.alloc(512), 0, 512, 0);
    // A plain tar archive starts with a name, which may look like any signature.
    if (isTarHeader(buffer)) return "none";
    const start = buffer.toString("hex", 0, 8);
    return SIGNATURES.find(([signature]) => signature.test(start))?.[1] ?? "none";
  } finally {
    await handle.close();
  }
}

function isTarHeader(block: Buffer): boolean {
  const sum = block.reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 32 : byte), 0);
  return sum === parseInt(block.toString("latin1", 148, 156), 8);
}

const CHUNK = 256 * 1024;

/** The plain bytes of `archive`. Leaving the loop early frees the file and ends the command. */
export async function* decompress(
  archive: string,
  compression: Compression,
): AsyncGenerator<Buffer> {
  // Most packages are small, and thousands of full buffers outrun the garbage collector.
  const size = fs.statSync(archive).size || CHUNK;
  const fitted = (bytes: number): number => Math.min(Math.max(bytes, 4096), CHUNK);
  const open = (): fs.ReadStream => fs.createReadStream(archive, { highWaterMark: fitted(size) });
  if (compression === "none") return yield* open();
  if (compression === "gzip") {
    return yield* pipeline(open(), createGunzip({ chunkSize: fitted(4 * size) }), () => {});
  }
  const filter = startFilter(compression, ["--decompress", "--stdout"]);
  const input = open();
  try {
    pipeline(input, filter.input, () => {});
    yield* filter.output;
    const failure = await filter.failure;
    if (failure) throw damaged(archive, failure);
  } finally {
    filter.stop();
    input.destroy();
  }
}
