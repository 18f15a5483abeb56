import type { Ecosystem } from "../ecosystem.js";

export const cargo: Ecosystem = { recipes: {}, detect: () => [] };
