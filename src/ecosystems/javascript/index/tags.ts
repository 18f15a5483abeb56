import fs from "node:fs/promises";
import path from "node:path";

const NAMES_PACKAGES = /^(package\.json|(gnu)?makefile|justfile)$|\.(cfg|mk|sh|[cm]?js|ya?ml)$/i;
const LARGEST_FILE = 256 * 1024;

/** Every `name@tag` that the manifests, scripts and configuration under `source` may ask for. */
export async function tagsInSource(source: string): Promise<Set<string>> {
  const found = new Set<string>();
  for (const entry of await fs.readdir(source, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile() || !NAMES_PACKAGES.test(entry.name)) continue;
    const file = path.join(entry.parentPath, entry.name);
    // A name that is not UTF-8 cannot be opened by its text, and is no manifest's.
    const size = await fs.stat(file).then(
      ({ size }) => size,
      () => Infinity,
    );
    if (size > LARGEST_FILE) continue;
    const text = await fs.readFile(file, "utf8");
    const pairs = /(?<![\w.-])((?:@[\w.-]+\/)?[\w.-]+)(?:@|"\s*:\s*")([a-z][\w.-]*)/gi;
    for (const [, name, tag] of text.matchAll(pairs)) found.add(`${name}@${tag}`);
  }
  return found;
}
