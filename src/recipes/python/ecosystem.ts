import { pypiIndex } from "../../indexes/pypi.js";
import type { Ecosystem } from "../ecosystem.js";
import { adoptBuildout, buildout } from "./buildout.js";
import { buildoutClient } from "./buildout-client.js";
import { describePython } from "./describe.js";
import { detectPython } from "./detect.js";
import { pip } from "./pip.js";
import { pipClient } from "./pip-client.js";
import { uv } from "./uv.js";
import { uvClient } from "./uv-client.js";

export const python: Ecosystem = {
  recipes: { pip, uv, buildout },
  index: pypiIndex,
  clients: [pipClient, uvClient, buildoutClient],
  detect: detectPython,
  adopt: adoptBuildout,
  describe: describePython,
};
