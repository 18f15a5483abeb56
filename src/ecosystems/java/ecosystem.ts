import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { mavenClient } from "./maven/client.js";
import { mavenIndex } from "./maven/index-format.js";
import { mavenRecipe } from "./maven/recipe.js";

export const java: Ecosystem = {
  ...connected,
  recipes: { maven: mavenRecipe },
  index: mavenIndex,
  clients: [mavenClient],
};
