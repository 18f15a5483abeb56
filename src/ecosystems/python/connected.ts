import { adoptBuildout } from "./buildout.js";
import { buildFiles } from "./build-files.js";
import { describePython } from "./describe.js";
import { detectPython } from "./detect.js";
import type { Connected } from "../ecosystem.js";
import { toolchain } from "./toolchain.js";
import { vendor } from "./vendor.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect: detectPython,
  buildFiles,
  adopt: adoptBuildout,
  describe: describePython,
  distribution,
  vendor,
  toolchain,
};
