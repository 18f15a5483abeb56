import fs from "node:fs";
import type { Distributions } from "../bundle/distributions.js";
import type { Manifest } from "../cache/manifest.js";
import { holdsAny } from "../cache/search.js";
import { walk } from "../checkout/walk.js";
import { ReleaseError } from "../support/errors.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import type { Secrets } from "../support/secrets.js";
import { listed } from "../support/text.js";
import { onDisk } from "../unpack/names.js";

/** Stops the release if a credential that the build used stands in a file that would ship. */
export async function refuseSecrets(
  { values }: Secrets,
  source: string,
  manifest: Manifest,
  { files }: Distributions,
): Promise<void> {
  if (values.size === 0) return;
  const found: string[] = [];
  const check = async (name: string, chunks: Parameters<typeof holdsAny>[0]): Promise<void> => {
    if (await holdsAny(chunks, values)) found.push(name);
  };
  for (const { path, stats } of walk(source)) {
    if (stats.isFile()) await check(path, fs.createReadStream(onDisk(source, path)));
  }
  for (const [name, { file }] of files)
    await check(`${DISTRIBUTIONS}/${name}`, fs.createReadStream(file));
  await check(`${DISTRIBUTIONS}/manifest.json`, [Buffer.from(JSON.stringify(manifest))]);
  if (found.length === 0) return;
  throw new ReleaseError(
    "SECRET_IN_RELEASE",
    `A credential that the build used would ship in:${listed(found)}`,
    "Move it to your own settings (~/.npmrc, ~/.netrc) or to an environment variable. The install needs none.",
  );
}
