import fs from "node:fs";
import path from "node:path";
import { goIndex } from "../../indexes/go.js";
import type { DetectedPart, Ecosystem } from "../ecosystem.js";
import { goClient } from "./client.js";
import { describeModule } from "./module-files.js";
import { goRecipe } from "./recipe.js";

export const go: Ecosystem = {
  recipes: { go: goRecipe },
  index: goIndex,
  clients: [goClient],
  detect,
  describe: describeModule,
};

function detect(root: string): DetectedPart[] {
  const found = ["go.work", "go.mod"].find((name) => fs.existsSync(path.join(root, name)));
  return found ? [{ name: "go", reason: `Found ${found}.`, options: { recipe: "go" } }] : [];
}
