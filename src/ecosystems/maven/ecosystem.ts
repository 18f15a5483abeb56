import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { mavenClient } from "./client.js";
import { mavenIndex } from "./index-format.js";
import { mavenRecipe } from "./recipe.js";

export const maven: Ecosystem = {
  ...connected,
  recipes: { maven: mavenRecipe },
  index: mavenIndex,
  clients: [mavenClient],
};
