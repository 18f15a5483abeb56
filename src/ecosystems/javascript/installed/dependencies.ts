import type { Dependency } from "../../../cache/dependency.js";
import { isInside, readIfPresent, realPath } from "../../../support/paths.js";
import { listed } from "../../../support/text.js";
import type { Part } from "../../../recipes/recipe.js";
import { type Package, parseLoosely } from "../package-json.js";
import { findWorkspaces, runtimePackages } from "../workspaces.js";
import { type Installed, label, toDependencies } from "./graph.js";
import { readInstalled } from "./read.js";

/** Where a project tells each manager which install scripts to run. */
const APPROVAL: Record<string, string> = {
  npm: "allowScripts in package.json",
  pnpm: "pnpm-workspace.yaml, with `pnpm approve-builds`",
  yarn: "dependenciesMeta in package.json",
  bun: "trustedDependencies in package.json",
};

/** What is installed for the package in `given` and its workspaces, by `tool` if that is known. */
export async function dependenciesIn(
  given: string,
  part: Part,
  tool?: string,
): Promise<Dependency[]> {
  const folder = realPath(given);
  if (!isInside(part.root, folder)) return [];
  const top: Package = { folder, json: parseLoosely(readIfPresent(`${folder}/package.json`)) };
  // A part that runs no package manager must not fail over their files.
  const workspaces = await findWorkspaces(folder).catch(() => []);
  const all = await readInstalled(part, [top, ...workspaces], { tool });
  if (tool) warnOfSkippedScripts(part, tool, all);
  return toDependencies(
    all,
    runtimePackages({ top, workspaces }).map((each) => each.folder),
  );
}

const warned = new WeakSet<Part>();

export function warnOfSkippedScripts(part: Part, tool: string, all: readonly Installed[]): void {
  const skipped = [...new Set(all.filter(({ ranScript }) => ranScript === false).map(label))];
  if (skipped.length === 0 || part.release.mode !== "create" || warned.has(part)) return;
  warned.add(part);
  part.warn(
    `${tool} did not run the install scripts of these packages, so the release lacks whatever those ` +
      `build or download. If one is needed, allow it in ${APPROVAL[tool]}:${listed(skipped.sort(), Infinity)}`,
  );
}
