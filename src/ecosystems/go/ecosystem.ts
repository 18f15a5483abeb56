import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { goClient } from "./client.js";
import { goIndex } from "./index-format.js";
import { explainGo } from "./explain.js";

export const go: Ecosystem = {
  ...connected,
  recipes: { go: async () => (await import("./recipe.js")).goRecipe },
  index: goIndex,
  clients: [goClient],
  dependenciesIn: async (...args) => (await import("./dependencies.js")).modulesIn(...args),
  explain: explainGo,
};
