import type { IndexFormat } from "../gateway/index-format.js";
import { c } from "./c/ecosystem.js";
import { cargo } from "./cargo/ecosystem.js";
import { cmmi } from "../recipes/cmmi.js";
import { command } from "../recipes/command.js";
import { make } from "./make/ecosystem.js";
import { download } from "../recipes/download.js";
import type { Client, Ecosystem, Lazy } from "./ecosystem.js";
import { go } from "./go/ecosystem.js";
import { javascript } from "./javascript/ecosystem.js";
import { java } from "./java/ecosystem.js";
import { mkdir } from "../recipes/mkdir.js";
import { mkfile } from "../recipes/mkfile.js";
import { python } from "./python/ecosystem.js";
import type { Recipe } from "../recipes/recipe.js";
import type { ResolverSettings } from "../recipes/resolution.js";

/** Detected parts run in this order: a front end is built before the back end that embeds it. */
export const ecosystems: readonly Ecosystem[] = [javascript, python, cargo, go, java, c, make];

export const recipes: ReadonlyMap<string, Lazy<Recipe>> = new Map([
  ...ecosystems.flatMap((ecosystem) => Object.entries(ecosystem.recipes)),
  ...Object.entries({ cmmi, command, download, mkdir, mkfile }).map(
    ([name, recipe]) => [name, async () => recipe] as const,
  ),
]);

export const clients: readonly Client[] = ecosystems.flatMap(({ clients }) => clients ?? []);

export const indexFormats: readonly IndexFormat[] = ecosystems.flatMap(({ index }) => index ?? []);

/** The ecosystem whose packages have the package-URL type `type`. */
export function ecosystemOf(type: string): Ecosystem | undefined {
  return ecosystems.find(({ index }) => index?.type === type);
}

export function resolverVariables(settings: ResolverSettings): Record<string, string> {
  return Object.assign({}, ...ecosystems.map((each) => each.resolverVariables?.(settings)));
}

// The library's `install` and `usePackage` are a face of the `packages` recipe.
export { parseRequirements } from "./javascript/packages/requirements.js";
export { toArguments, type TypedOptions } from "./javascript/packages/typed-options.js";
export {
  type InstalledPackage,
  readWorkingSet,
  type WorkingSet,
  workingSetFile,
} from "./javascript/packages/working-set.js";
