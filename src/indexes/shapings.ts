import { npmShaping } from "./npm-shaping.js";
import { pypiShaping } from "./pypi-shaping.js";
import type { Shaping } from "./shaping.js";

/** By index format. They stand apart from the formats because no installer needs them. */
export const shapings: ReadonlyMap<string, Shaping> = new Map([
  ["npm", npmShaping],
  ["pypi", pypiShaping],
]);
