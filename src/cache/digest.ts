import { createHash } from "node:crypto";
import fs from "node:fs";

const SMALL_FILE = 1 << 18;

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** The digest of a file in hexadecimal, read through one buffer whatever the file's size. */
export async function digestFile(file: string, algorithm = "sha256"): Promise<string> {
  const hash = createHash(algorithm);
  // For a small file, the round trips of asynchronous reading cost more than the hashing.
  if (fs.statSync(file).size <= SMALL_FILE) return hash.update(fs.readFileSync(file)).digest("hex");
  const handle = await fs.promises.open(file);
  try {
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (;;) {
      const { bytesRead } = await handle.read(buffer, 0, buffer.length);
      if (bytesRead === 0) return hash.digest("hex");
      hash.update(buffer.subarray(0, bytesRead));
    }
  } finally {
    await handle.close();
  }
}
