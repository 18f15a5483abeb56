import { npmIndex } from "../../indexes/npm.js";
import type { Ecosystem } from "../ecosystem.js";
import { npm } from "./npm.js";
import { npmClient } from "./npm-client.js";
import { describePackage, readPackageJson } from "./package-json.js";

export const javascript: Ecosystem = {
  recipes: { npm },
  index: npmIndex,
  clients: [npmClient],
  detect: (root) =>
    readPackageJson(root)
      ? [{ name: "npm", reason: "Found package.json.", options: { recipe: "npm" } }]
      : [],
  describe: describePackage,
};
