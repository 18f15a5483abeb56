import fs from "node:fs";
import path from "node:path";
import { mavenIndex } from "../../indexes/maven.js";
import type { Ecosystem } from "../ecosystem.js";
import { mavenClient } from "./client.js";
import { describePom } from "./pom.js";
import { mavenRecipe } from "./recipe.js";

export const maven: Ecosystem = {
  recipes: { maven: mavenRecipe },
  index: mavenIndex,
  clients: [mavenClient],
  detect: (root) =>
    fs.existsSync(path.join(root, "pom.xml"))
      ? [{ name: "maven", reason: "Found pom.xml.", options: { recipe: "maven" } }]
      : [],
  describe: describePom,
};
