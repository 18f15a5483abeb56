import fs from "node:fs";
import path from "node:path";
import { describePom } from "./maven/pom.js";
import type { Connected } from "../ecosystem.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect: (root) =>
    fs.existsSync(path.join(root, "pom.xml"))
      ? [{ name: "maven", reason: "Found pom.xml.", options: { recipe: "maven" } }]
      : [],
  describe: describePom,
  distribution,
};
