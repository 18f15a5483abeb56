import { createHash } from "node:crypto";
import fs from "node:fs";
import { setImmediate } from "node:timers/promises";

/** Every call shares it, since none waits between filling it and hashing it. */
const buffer = Buffer.allocUnsafeSlow(1 << 18);
/** How many reads may pass before signals and requests get their turn. */
const BURST = 16;

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** The digest of a file in hexadecimal. Asynchronous reads would cost more than the hashing. */
export async function digestFile(file: string, algorithm = "sha256"): Promise<string> {
  const hash = createHash(algorithm);
  const descriptor = fs.openSync(file, "r");
  try {
    for (let reads = 1; ; reads++) {
      const count = fs.readSync(descriptor, buffer);
      if (count === 0) return hash.digest("hex");
      hash.update(buffer.subarray(0, count));
      if (reads % BURST === 0) await setImmediate();
    }
  } finally {
    fs.closeSync(descriptor);
  }
}
