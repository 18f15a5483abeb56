import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { goClient } from "./client.js";
import { goIndex } from "./index-format.js";
import { goRecipe } from "./recipe.js";
import { modulesIn } from "./dependencies.js";
import { explainGo } from "./explain.js";

export const go: Ecosystem = {
  ...connected,
  recipes: { go: goRecipe },
  index: goIndex,
  clients: [goClient],
  dependenciesIn: modulesIn,
  explain: explainGo,
};
