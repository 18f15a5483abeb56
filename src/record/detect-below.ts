import fs from "node:fs";
import path from "node:path";
import type { DetectedPart, Ecosystem } from "../ecosystems/ecosystem.js";
import { ecosystems } from "../ecosystems/table.js";

const NOT_THE_PRODUCT =
  /^\.|^(node_modules|vendor|third.?party|tests?|e2e|docs?|examples?|samples?|fixtures|bench\w*|scripts|tools|release-distributions)$/i;

/**
 * Projects one folder down, in an ecosystem that `found` does not build. Beside a project at the
 * root they are never built unasked, but to leave a front end out in silence would be to miss its
 * downloads.
 */
export function detectBelow(root: string, found: readonly DetectedPart[]): Promise<DetectedPart[]> {
  const unused = ecosystems.filter(
    ({ index, recipes }) => index && !found.some(({ options }) => options.recipe in recipes),
  );
  return detectIn(root, subfolders(root, ""), unused, found);
}

/** The projects of a source with none at its root: those one folder down, or else two. */
export async function detectAlone(root: string): Promise<DetectedPart[]> {
  const first = subfolders(root, "");
  const parts = await detectIn(root, first, ecosystems, []);
  if (parts.length > 0) return parts;
  const second = first.flatMap((folder) => subfolders(root, folder));
  return detectIn(root, second, ecosystems, []);
}

function subfolders(root: string, folder: string): string[] {
  return fs
    .readdirSync(path.join(root, folder), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !NOT_THE_PRODUCT.test(entry.name))
    .filter(({ name }) => /^[\p{L}\p{N}_.+-]+( [\p{L}\p{N}_.+-]+)*$/u.test(name))
    .map(({ name }) => path.join(folder, name))
    .sort();
}

async function detectIn(
  root: string,
  folders: readonly string[],
  among: readonly Ecosystem[],
  found: readonly DetectedPart[],
): Promise<DetectedPart[]> {
  const parts: DetectedPart[] = [];
  for (const ecosystem of among) {
    for (const directory of folders) {
      const earlier = [...found, ...parts.filter(({ options }) => options.directory === directory)];
      // A broken file down there is no reason to stop the root's build.
      const [part] = await Promise.resolve()
        .then(() => ecosystem.detect(path.join(root, directory), earlier))
        .catch(() => []);
      if (!part || part.takesArguments) continue;
      const word = directory.replace(/[^\w.-]+/g, "-").replace(/^-|-$/g, "") || part.name;
      const taken = RESERVED.test(word) || [...found, ...parts].some(({ name }) => name === word);
      parts.push({
        name: taken ? `${word}-${part.name}` : word,
        reason: `In ${directory}: ${part.reason}`,
        options: { ...part.options, directory },
      });
    }
  }
  return parts;
}

/** Sections that are not parts. */
const RESERVED = /^(release|package|mirrors|versions|checksums)$/;
