import path from "node:path";
import { readIfPresent } from "../support/paths.js";

const COPIES = /(^|\/)(_?vendor(ed)?|(third|3rd).?party|extern(al)?s?|deps|forks?|patche[sd])\//i;

/** Whether `folder` holds somebody else's code, going by its name and the project's submodules. */
export function isCopiedCode(root: string, folder: string): boolean {
  const place = `${path.relative(root, folder)}/`;
  const submodules = readIfPresent(path.join(root, ".gitmodules")).matchAll(/^\s*path\s*=(.+)/gm);
  return COPIES.test(place) || [...submodules].some(([, at]) => place.startsWith(`${at!.trim()}/`));
}
