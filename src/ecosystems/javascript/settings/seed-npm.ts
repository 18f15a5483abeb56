import fs from "node:fs";
import path from "node:path";
import { setImmediate } from "node:timers/promises";
import { digestFile } from "../../../cache/digest.js";
import type { ShippedPackage } from "../../ecosystem.js";

/**
 * Links the tarballs that npm's parts will ask for into its content store, so that it need not
 * ask. npm checks each against its digest, and falls back to the gateway for any that it misses.
 */
export async function seedNpmCache(
  cache: string,
  shipped: readonly ShippedPackage[],
  signal: AbortSignal,
): Promise<void> {
  const tarballs = shipped.filter(
    ({ id, recipes }) => id.type === "npm" && recipes.some((name) => /^(npm|packages)$/.test(name)),
  );
  // npm goes through them in about this order, the last first.
  for (const { file } of tarballs.reverse()) {
    await setImmediate();
    signal.throwIfAborted();
    const digest = await digestFile(file, "sha512");
    const folder = path.join(
      cache,
      "_cacache/content-v2/sha512",
      digest.slice(0, 2),
      digest.slice(2, 4),
    );
    const link = path.join(folder, digest.slice(4));
    fs.mkdirSync(folder, { recursive: true });
    if (!fs.existsSync(link)) fs.symlinkSync(file, link);
  }
}
