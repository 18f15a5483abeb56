import { pypiIndex } from "../../indexes/pypi.js";
import type { Ecosystem } from "../ecosystem.js";
import { describePython } from "./describe.js";
import { detectPython } from "./detect.js";
import { pip } from "./pip.js";
import { pipClient } from "./pip-client.js";

export const python: Ecosystem = {
  recipes: { pip },
  index: pypiIndex,
  clients: [pipClient],
  detect: detectPython,
  describe: describePython,
};
