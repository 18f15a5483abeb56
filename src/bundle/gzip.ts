import { constants, crc32, deflateRawSync } from "node:zlib";
import { looksCompressed, WINDOW } from "./looks-compressed.js";
import type { Write } from "./output.js";

/** Deflate, with no name and no time, from Unix. */
const HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);
const BATCH = 1 << 20;

/**
 * Writes one ordinary gzip member. What is compressed already goes in stored blocks, at the speed
 * of a copy. The rest is deflated in batches that end on a whole byte, so the two can alternate.
 */
export async function writeGzip(chunks: AsyncIterable<Buffer>, write: Write): Promise<void> {
  const deflater = new Deflater(write);
  let [checksum, size] = [0, 0];
  write(HEADER);
  for await (const chunk of chunks) {
    if (chunk.length > 0) checksum = crc32(chunk, checksum);
    size += chunk.length;
    for (let at = 0; at < chunk.length; at += WINDOW) {
      const block = chunk.subarray(at, at + WINDOW);
      if (looksCompressed(block)) {
        deflater.end();
        write(storedHeader(block.length, false));
        write(block);
      } else {
        deflater.add(block);
      }
    }
  }
  deflater.end();
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  write(storedHeader(0, true));
  write(trailer);
}

function storedHeader(length: number, isLast: boolean): Buffer {
  return Buffer.of(Number(isLast), length, length >> 8, ~length, ~length >> 8);
}

/** Deflates a run of blocks. Each batch may refer to the end of the one before it. */
class Deflater {
  private readonly buffer = Buffer.allocUnsafe(WINDOW + BATCH);
  /** The buffer holds what is already written up to `start`, and what waits up to `length`. */
  private start = 0;
  private length = 0;

  constructor(private readonly write: Write) {}

  add(block: Buffer): void {
    if (this.length + block.length > this.buffer.length) {
      this.deflate();
      this.buffer.copyWithin(0, this.length - WINDOW, this.length);
      this.start = this.length = WINDOW;
    }
    this.length += block.copy(this.buffer, this.length);
  }

  end(): void {
    if (this.length > this.start) this.deflate();
    this.start = this.length = 0;
  }

  private deflate(): void {
    const batch = this.buffer.subarray(this.start, this.length);
    // Between two downloads lies just a tar header, on which zlib's full tables would be wasted.
    const isSmall = this.length <= 4096;
    this.write(
      deflateRawSync(batch, {
        level: 6,
        finishFlush: constants.Z_SYNC_FLUSH,
        ...(isSmall && { windowBits: 12, memLevel: 4, chunkSize: 1024 }),
        ...(this.start > 0 && { dictionary: this.buffer.subarray(0, this.start) }),
      }),
    );
  }
}
