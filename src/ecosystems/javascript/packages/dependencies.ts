import type { Dependency } from "../../../cache/dependency.js";
import type { Part } from "../../../recipes/recipe.js";
import { warnOfSkippedScripts } from "../installed/dependencies.js";
import { toDependencies } from "../installed/graph.js";
import { readInstalled } from "../installed/read.js";
import { type Package, readPackageJson } from "../package-json.js";
import { findLinked, standIn } from "./develop.js";
import { requirementsOf } from "./requirements.js";

/** Run time needs what the requirements lead to. The linked folders are the project's own. */
export async function packagesDependencies(part: Part): Promise<Dependency[]> {
  const { location } = part;
  const requirements = requirementsOf(part);
  const standIns = new Map(
    [...findLinked(part, requirements)].map(([name, { folder }]) => [
      folder,
      standIn(location, name),
    ]),
  );
  const [top, ...linked] = [location, ...standIns.values()].map((folder): Package => ({
    folder,
    json: readPackageJson(folder) ?? {},
  }));
  const required = Object.entries(top!.json.dependencies ?? {}).filter(([name]) =>
    requirements.has(name),
  );
  const own = [
    { folder: location, json: { dependencies: Object.fromEntries(required) } },
    ...linked,
  ];
  const all = await readInstalled(part, own, { tool: "npm", standIns });
  warnOfSkippedScripts(part, "npm", all);
  return toDependencies(all, [location]);
}
