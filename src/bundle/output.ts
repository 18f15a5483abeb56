import { createHash } from "node:crypto";
import fs from "node:fs";

/** Takes the next bytes of the archive. The caller may reuse the buffer once this returns. */
export type Write = (chunk: Buffer) => void;

export interface Written {
  sha256: string;
  size: number;
}

/** Makes `file` from what `produce` writes, and hashes it on the way. */
export async function writeHashed(
  file: string,
  produce: (write: Write) => Promise<void>,
): Promise<Written> {
  const descriptor = fs.openSync(file, "wx");
  const hash = createHash("sha256");
  const buffer = Buffer.allocUnsafe(1 << 20);
  let [held, size] = [0, 0];

  function flush(): void {
    hash.update(buffer.subarray(0, held));
    fs.writeFileSync(descriptor, buffer.subarray(0, held));
    size += held;
    held = 0;
  }

  try {
    await produce((chunk) => {
      for (let at = 0; at < chunk.length;) {
        const copied = chunk.copy(buffer, held, at);
        at += copied;
        held += copied;
        if (held === buffer.length) flush();
      }
    });
    flush();
    return { sha256: hash.digest("hex"), size };
  } finally {
    fs.closeSync(descriptor);
  }
}
