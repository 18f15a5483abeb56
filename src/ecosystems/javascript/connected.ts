import { buildFiles } from "./build-files.js";
import { findClues } from "./choose.js";
import { describePackage, readPackageJson } from "./package-json.js";
import { MANAGERS } from "./recipe.js";
import type { Connected, DetectedPart } from "../ecosystem.js";
import { distribution } from "./distribution.js";
import type { VendorForm } from "../vendor.js";

export const connected: Connected = {
  detect,
  buildFiles,
  describe: describePackage,
  distribution,
  toolchain: async () => (await import("./toolchain.js")).toolchain,
  vendor: {
    javascript: form(),
    ...Object.fromEntries(["npm", "pnpm", "yarn"].map((tool) => [tool, form(tool)])),
  },
};

function form(tool?: string): VendorForm {
  return async (...args) => (await import("./vendor/form.js")).javascriptForm(tool)(...args);
}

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
