import { npmIndex } from "../../indexes/npm.js";
import type { DetectedPart, Ecosystem } from "../ecosystem.js";
import { findClues } from "./choose.js";
import { describePackage, readPackageJson } from "./package-json.js";
import { javascriptRecipe, MANAGERS } from "./recipe.js";
import { npmClient } from "./settings/client.js";

export const javascript: Ecosystem = {
  recipes: {
    ...Object.fromEntries([...MANAGERS.keys()].map((tool) => [tool, javascriptRecipe(tool)])),
    javascript: javascriptRecipe(),
  },
  index: npmIndex,
  clients: [npmClient],
  detect,
  describe: describePackage,
};

/** An unclear choice is left for the part to report, so that an argument can still settle it. */
function detect(root: string): DetectedPart[] {
  if (!readPackageJson(root)) return [];
  const clues = findClues(root);
  const { tool } = clues[0]!;
  const found = `Found ${clues.map(({ source }) => source).join(" and ")}.`;
  if (clues.length === 1 && MANAGERS.has(tool))
    return [{ name: tool, reason: found, options: { recipe: tool } }];
  const reason = `${found} Set recipe to one of: ${[...MANAGERS.keys()].join(", ")}.`;
  return [{ name: "javascript", reason, options: { recipe: "javascript" } }];
}
