import { among, type DistributionFacts, same } from "../distribution.js";

const NODE = same("nodejs");

export const distribution: DistributionFacts = {
  namespace: "npm",
  tool: among([
    {
      commands: /^node$/,
      build: { deb: "nodejs >= 20.19", rpm: "nodejs >= 1:20.19" },
      versioned: { deb: ["nodejs", ""], rpm: ["nodejs", "1:"] },
      portable: true,
    },
    { commands: /^(npm|npx)$/, build: same("npm"), run: NODE, portable: true },
    // A release brings these itself.
    { commands: /^(javascript|pnpm|yarn)$/, build: same(""), run: NODE, portable: true },
    { commands: /^bun$/, build: same(""), run: NODE },
  ]),
  recipeTools: Object.fromEntries(
    ["javascript", "npm", "pnpm", "yarn", "bun"].map((name) => [name, [name]]),
  ),
  addons: {
    source: /(^|\/)binding\.gyp$/,
    prebuilt: /\.node$/,
    // What node-gyp needs.
    tools: {
      deb: "python3, libnode-dev | nodejs-dev",
      rpm: "gcc-c++, make, python3, /usr/include/node/node.h",
    },
  },
};
