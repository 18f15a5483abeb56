import fs from "node:fs";
import path from "node:path";
import { describeModule } from "./module-files.js";
import type { Connected, DetectedPart } from "../ecosystem.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect,
  describe: describeModule,
  distribution,
};

function detect(root: string): DetectedPart[] {
  const found = ["go.work", "go.mod"].find((name) => fs.existsSync(path.join(root, name)));
  return found ? [{ name: "go", reason: `Found ${found}.`, options: { recipe: "go" } }] : [];
}
