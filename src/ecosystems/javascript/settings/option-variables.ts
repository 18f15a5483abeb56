import { parseEnvironment } from "../../../config/values.js";
import type { Part } from "../../../recipes/recipe.js";

/** The variables of the `environment` options, which win over those that a recipe sets. */
export function optionVariables(part: Part): Record<string, string> {
  const options = [part.lookup("release", "environment"), part.options.environment];
  return parseEnvironment(options.join("\n"));
}
