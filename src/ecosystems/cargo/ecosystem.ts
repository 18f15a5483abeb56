import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { cargoClient } from "./client.js";
import { cargoIndex } from "./index-format.js";
import { explainCargo } from "./stale-lock.js";

export const cargo: Ecosystem = {
  ...connected,
  recipes: { cargo: async () => (await import("./recipe.js")).cargoRecipe },
  index: cargoIndex,
  clients: [cargoClient],
  dependenciesIn: async (...args) => (await import("./dependencies.js")).cratesIn(...args),
  explain: explainCargo,
};
