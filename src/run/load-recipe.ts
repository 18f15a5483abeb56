import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { sha256 } from "../cache/digest.js";
import { errorCode, errorMessage, ReleaseError } from "../support/errors.js";
import { removeTree, staysInside } from "../support/paths.js";
import type { Part, Recipe } from "../recipes/recipe.js";
import { ecosystems, recipes } from "../ecosystems/table.js";
import { didYouMean } from "../support/text.js";

export interface LoadedRecipe {
  recipe: Recipe;
  /** Changes when the recipe's code does. */
  signature: string;
}

type Module = Record<string, unknown>;

/** Finds a built-in recipe, `./file.mjs[:entry]` or `package[@range][:entry]`. */
export async function loadRecipe(spec: string, part: Part): Promise<LoadedRecipe> {
  const builtIn = recipes.get(spec);
  if (builtIn) return { recipe: await builtIn(), signature: spec };
  const [, target = spec, entry = "default"] = /^(.+):([A-Za-z_$][\w$-]*)$/.exec(spec) ?? [];
  const { module, signature } = await (/^\.{0,2}\//.test(target)
    ? loadFile(target, part)
    : loadPackage(target, spec, part));
  // Node finds only some of a CommonJS module's exports by name.
  const recipe = (module[entry] ?? (module.default as Module | undefined)?.[entry]) as
    Recipe | undefined;
  const found = [recipe, entry === "default" && module].find(
    (value) => typeof (value as Recipe)?.install === "function",
  );
  if (found) return { recipe: found as Recipe, signature: `${signature}:${entry}` };
  throw new ReleaseError(
    "RECIPE_INVALID",
    `${target} has no ${entry === "default" ? "default export" : `export "${entry}"`} with an install function.`,
    `${didYouMean(entry, Object.keys(module))}A recipe is an object such as { install(part) { … } }.`,
  );
}

async function loadFile(
  target: string,
  part: Part,
): Promise<{ module: Module; signature: string }> {
  const file = path.resolve(part.root, target);
  if (path.isAbsolute(target) || !staysInside(part.root, file) || !fs.existsSync(file)) {
    throw part.invalid(
      "recipe",
      `names ${target}, which is no file in the project`,
      "Give a path from the project's root.",
    );
  }
  const signature = sha256(fs.readFileSync(file));
  // The query gets past Node's module cache when one process builds twice.
  return {
    module: await importing(target, () => import(`${pathToFileURL(file).href}?${signature}`)),
    signature,
  };
}

async function loadPackage(
  target: string,
  spec: string,
  part: Part,
): Promise<{ module: Module; signature: string }> {
  const [, name, range] = /^((?:@[\w.-]+\/)?\w[\w.-]*)(?:@(.+))?$/.exec(target) ?? [];
  const names = [...recipes.keys()].sort();
  const unknown = (remedy: string): ReleaseError => {
    const { message } = part.invalid("recipe", `is "${spec}", and there is no such recipe`, "");
    return new ReleaseError(
      "RECIPE_UNKNOWN",
      message,
      `${remedy} The built-in recipes are: ${names.join(", ")}.`,
    );
  };
  if (!name) throw unknown("Write a built-in recipe, ./file.mjs or package[@range][:entry].");
  // A slip of the pen must not fetch and run a stranger's package.
  const nearest = name === spec && didYouMean(name.toLowerCase(), names);
  if (nearest) throw unknown(`${nearest}For the package of that name, write ${name}@*.`);
  // Each run resolves its recipes anew, so that pins and newer versions apply to them too.
  const renewed = path.join(part.temporary, "recipes-renewed");
  if (!fs.existsSync(renewed)) await removeTree(path.join(part.home, "recipes"));
  fs.writeFileSync(renewed, "");
  const publisher = ecosystems.find((ecosystem) => ecosystem.installRecipePackage)!;
  const { loader, version } = await publisher.installRecipePackage!(part, name, range ?? "*").catch(
    (error: unknown) => {
      if (errorCode(error) !== "COMMAND_FAILED") throw error;
      throw Object.assign(unknown("npm could not install the package."), {
        output: (error as ReleaseError).output,
      });
    },
  );
  const module = await importing(target, async () => {
    const load = (await import(pathToFileURL(loader).href)) as {
      default(name: string): Promise<Module>;
    };
    return load.default(name);
  });
  return { module, signature: `${name}@${version}` };
}

async function importing(target: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (error) {
    throw new ReleaseError(
      "RECIPE_INVALID",
      `${target} cannot be loaded: ${errorMessage(error)}`,
      "Mend the recipe's code.",
      { cause: error },
    );
  }
}
