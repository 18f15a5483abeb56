import path from "node:path";
import { readIfPresent } from "../../gateway/upstream-settings.js";
import { DISTRIBUTIONS } from "../../paths.js";

/** The install script of the release that is unpacked at `root`, if one is. */
export function installerOf(root: string): string | undefined {
  const text = readIfPresent(path.join(root, DISTRIBUTIONS, "manifest.json"));
  return text ? path.join(root, (JSON.parse(text) as { installer: string }).installer) : undefined;
}
