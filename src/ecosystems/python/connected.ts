import { adoptBuildout } from "./buildout.js";
import { describePython } from "./describe.js";
import { detectPython } from "./detect.js";
import { pypiPageEditor } from "./index/page-editor.js";
import type { Connected } from "../ecosystem.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect: detectPython,
  adopt: adoptBuildout,
  describe: describePython,
  pageEditor: pypiPageEditor,
  distribution,
};
