import { createHash } from "node:crypto";
import fs from "node:fs";

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** The digest of a file in hexadecimal, read through one buffer whatever the file's size. */
export async function digestFile(file: string, algorithm = "sha256"): Promise<string> {
  const hash = createHash(algorithm);
  const handle = await fs.promises.open(file);
  try {
    const buffer = Buffer.allocUnsafe(Math.min((await handle.stat()).size + 1, 1 << 20));
    for (;;) {
      const { bytesRead } = await handle.read(buffer, 0, buffer.length);
      if (bytesRead === 0) return hash.digest("hex");
      hash.update(buffer.subarray(0, bytesRead));
    }
  } finally {
    await handle.close();
  }
}
