import fs from "node:fs";
import type { Addition } from "../bundle/archive.js";
import { ReleaseError } from "../errors.js";
import type { Secrets } from "../secrets.js";
import { listed } from "../text.js";

/** Stops the release if a credential that the build used stands in a file that would ship. */
export async function refuseSecrets(
  secrets: Secrets,
  source: string,
  additions: readonly Addition[],
): Promise<void> {
  const needles = [...secrets.values].map((value) => Buffer.from(value));
  if (needles.length === 0) return;
  const found: string[] = [];
  for (const file of filesUnder(Buffer.from(source))) {
    if (await holds(fs.createReadStream(file), needles))
      found.push(file.toString().slice(source.length + 1));
  }
  for (const addition of additions) {
    const chunks =
      "file" in addition ? fs.createReadStream(addition.file) : [Buffer.from(addition.content)];
    if (await holds(chunks, needles)) found.push(addition.path);
  }
  if (found.length === 0) return;
  throw new ReleaseError(
    "SECRET_IN_RELEASE",
    `A credential that the build used would ship in:${listed(found)}`,
    "Move it to your own settings (~/.npmrc, ~/.netrc) or to an environment variable. The install needs none.",
  );
}

/** Names are bytes here, since not every one is UTF-8. */
function* filesUnder(folder: Buffer): Generator<Buffer> {
  for (const name of fs.readdirSync(folder, "buffer")) {
    const file = Buffer.concat([folder, Buffer.from("/"), name]);
    const stats = fs.lstatSync(file);
    if (stats.isDirectory()) yield* filesUnder(file);
    else if (stats.isFile()) yield file;
  }
}

async function holds(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  needles: Buffer[],
): Promise<boolean> {
  const overlap = Math.max(...needles.map(({ length }) => length));
  let window = Buffer.alloc(0);
  for await (const chunk of chunks) {
    window = Buffer.concat([window.subarray(-overlap), chunk]);
    if (needles.some((needle) => window.includes(needle))) return true;
  }
  return false;
}
