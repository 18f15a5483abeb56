import { adoptBuildout } from "./buildout-part.js";
import { buildFiles } from "./build-files.js";
import { describePython } from "./describe.js";
import { detectPython } from "./detect.js";
import type { Connected } from "../ecosystem.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect: detectPython,
  buildFiles,
  adopt: adoptBuildout,
  describe: describePython,
  distribution,
  vendor: Object.fromEntries(
    (["pip", "uv", "buildout"] as const).map((recipe) => [
      recipe,
      async (...args) => (await import("./vendor.js")).vendor[recipe](...args),
    ]),
  ),
  toolchain: async () => (await import("./toolchain.js")).toolchain,
};
