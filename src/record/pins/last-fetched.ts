import fs from "node:fs";
import path from "node:path";
import type { PackageId } from "../../cache/manifest.js";
import { STATE } from "../../support/paths.js";

/**
 * The packages that a part last fetched. They outlive an uninstall, so that `newest = false` holds
 * when a part's options change. Losing the file loses only that preference.
 */
export function readInstalled(root: string, part: string): PackageId[] {
  try {
    const packages = JSON.parse(fs.readFileSync(fileOf(root, part), "utf8")) as PackageId[];
    return packages.filter((id) => typeof id.version === "string");
  } catch {
    return [];
  }
}

export function writeInstalled(root: string, part: string, packages: readonly PackageId[]): void {
  if (packages.length === 0) return;
  const names = new Set(packages.map(({ name }) => name));
  const kept = readInstalled(root, part).filter(({ name }) => !names.has(name));
  fs.mkdirSync(path.dirname(fileOf(root, part)), { recursive: true });
  fs.writeFileSync(fileOf(root, part), JSON.stringify([...kept, ...packages]));
}

function fileOf(root: string, part: string): string {
  return path.join(root, STATE, "fetched", `${part}.json`);
}
