import { sha256 } from "../cache/digest.js";
import { words } from "../config/values.js";
import { ReleaseError } from "../support/errors.js";
import type { Part, Recipe } from "../recipes/recipe.js";
import { RESOLUTION_OPTIONS } from "../recipes/resolution.js";
import { didYouMean } from "../support/text.js";
import { projectPath, refuseUnknownOptions } from "./configuration.js";
import { loadRecipe } from "./load-recipe.js";
import { createPart, type PartContext } from "./part.js";
import { inStep } from "./step.js";

export interface PlannedPart {
  part: Part;
  recipe: Recipe;
  /** The `recipe` option. */
  spec: string;
  signature: string;
}

/** The options that every part has. docs/reference/options.md describes them. */
export const PART_OPTIONS = [
  "recipe",
  "environment",
  "requires",
  "location",
  ...RESOLUTION_OPTIONS,
];

/** Loads and prepares every part. One that another refers to is a part too, and comes first. */
export async function planParts(context: PartContext): Promise<PlannedPart[]> {
  const { config } = context;
  const plan: PlannedPart[] = [];
  const seen = new Set(["release"]);
  const visit = async (name: string): Promise<void> => {
    if (seen.has(name)) return;
    seen.add(name);
    for (const dependency of config.dependencies(name)) await visit(dependency);
    if (config.raw(name, "recipe") !== undefined) plan.push(await prepare(context, name));
  };
  for (const name of words(config.get("release", "parts") ?? "")) {
    if (!config.has(name)) {
      const remedy = `${didYouMean(name, config.sections())}Add the section, or pass ${name}:recipe=RECIPE and its options.`;
      throw config.invalid(
        "release",
        "parts",
        `lists "${name}", but there is no section [${name}]`,
        remedy,
      );
    }
    if (config.raw(name, "recipe") === undefined) {
      throw config.invalid(
        name,
        "recipe",
        "is not set",
        `Add it to [${name}], or pass ${name}:recipe=RECIPE.`,
      );
    }
    await visit(name);
  }
  return plan;
}

async function prepare(context: PartContext, name: string): Promise<PlannedPart> {
  const { config, runner } = context;
  if (/[/\\]|^\.+$/.test(name)) {
    const message = `${config.where(name)}: "${name}" cannot name a part, since it names the part's folder.`;
    throw new ReleaseError("CONFIG_VALUE", message, "Rename the section.");
  }
  const given = config.get(name, "location");
  const part = createPart(
    context,
    name,
    given ? { location: projectPath(config, name, "location", given) } : {},
  );
  const spec = config.get(name, "recipe")!;
  return inStep(runner, { part: name, recipe: spec, step: "prepare" }, async () => {
    const { recipe, signature } = await loadRecipe(spec, part);
    if (recipe.options)
      refuseUnknownOptions(config, name, [...Object.keys(recipe.options), ...PART_OPTIONS]);
    config.set(name, "location", part.location);
    Object.assign(part.options, config.section(name));
    for (const command of words(part.options.requires ?? "")) part.needs({ command });
    await recipe.prepare?.(part);
    for (const [option, value] of Object.entries(part.options)) {
      if (value !== config.get(name, option)) config.set(name, option, String(value));
    }
    const pins = config.section(
      part.options.versions ?? config.get("release", "versions") ?? "versions",
    );
    const steering = RESOLUTION_OPTIONS.filter(
      (option) => !/^(newest|install-from-cache)$/.test(option),
    );
    const shared = [
      pins,
      ...["environment", ...steering].map((option) => config.get("release", option)),
    ];
    const options = Object.entries(config.section(name)).sort();
    return { part, recipe, spec, signature: sha256(JSON.stringify([signature, options, shared])) };
  });
}
