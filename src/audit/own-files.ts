import type { Manifest } from "../cache/manifest.js";
import { DISTRIBUTIONS } from "../support/paths.js";

/** Whether a path of an unpacked release was added to the source. */
export function isOurs(name: string, manifest: Manifest): boolean {
  return (
    [manifest.installer, manifest.standalone?.script].includes(name) ||
    name.split("/")[0] === DISTRIBUTIONS
  );
}
