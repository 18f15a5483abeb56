import path from "node:path";
import type { Config } from "../config/config.js";
import type { Runtime } from "../ecosystems/distribution.js";
import { ecosystems } from "../ecosystems/table.js";
import type { Unpacked } from "../install/unpack-release.js";
import { isFolder, staysInside } from "../support/paths.js";

/** What each part's project asks of its interpreter. `starts` is false only beside another language. */
export async function findRuntimes(
  { root, manifest }: Unpacked,
  config: Config,
): Promise<Runtime[]> {
  const owners = manifest.parts.map(({ recipe }) =>
    ecosystems.find(({ recipes }) => Object.hasOwn(recipes, recipe)),
  );
  const found: Runtime[] = [];
  for (const [at, { name, recipe }] of manifest.parts.entries()) {
    const facts = owners[at]?.distribution;
    const folder = path.resolve(root, config.get(name, "directory") || ".");
    if (!facts?.runtime || !staysInside(root, folder) || !isFolder(folder)) continue;
    const runtime = await facts.runtime(folder);
    const besideOther = owners.some((owner) => owner && owner !== owners[at]);
    const buildsProject = Boolean(facts.recipeTools?.[recipe]);
    found.push({ ...runtime, starts: runtime.starts || !besideOther || !buildsProject });
  }
  return found;
}
