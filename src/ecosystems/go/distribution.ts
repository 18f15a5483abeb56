import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import { among, type DistributionFacts } from "../distribution.js";

export const distribution: DistributionFacts = {
  namespace: "golang",
  fetchesByPlatform: true,
  // A module names no author, but its path starts with whoever publishes it.
  supplier: async ({ id }) => id.name.split("/").slice(0, 2).join("/"),
  ownId(root, version) {
    const name = /^\s*module\s+"?([^\s"]+)/m.exec(readIfPresent(path.join(root, "go.mod")))?.[1];
    return name ? { name, version: version?.replace(/^(?=\d)/, "v") } : undefined;
  },
  tool: among([{ commands: /^go$/, build: { deb: "golang-go", rpm: "golang" } }]),
};
