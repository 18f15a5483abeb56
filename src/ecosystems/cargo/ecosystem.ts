import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { cargoClient } from "./client.js";
import { cargoIndex } from "./index-format.js";
import { cargoRecipe } from "./recipe.js";
import { cratesIn } from "./dependencies.js";
import { explainCargo } from "./stale-lock.js";

export const cargo: Ecosystem = {
  ...connected,
  recipes: { cargo: cargoRecipe },
  index: cargoIndex,
  clients: [cargoClient],
  dependenciesIn: cratesIn,
  explain: explainCargo,
};
