import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import { among, type DistributionFacts } from "../distribution.js";

const CGO = ["CFLAGS", "CPPFLAGS", "CXXFLAGS", "LDFLAGS"].reduce(
  (line, name) => `${line} CGO_${name}="$${name}"`,
  "export",
);

export const distribution: DistributionFacts = {
  namespace: "golang",
  fetchesByPlatform: true,
  // A module names no author, but its path starts with whoever publishes it.
  supplier: async ({ id }) => id.name.split("/").slice(0, 2).join("/"),
  ownId(root, version) {
    const name = /^\s*module\s+"?([^\s"]+)/m.exec(readIfPresent(path.join(root, "go.mod")))?.[1];
    return name ? { name, version: version?.replace(/^(?=\d)/, "v") } : undefined;
  },
  tool: among([
    {
      commands: /^go$/,
      build: { deb: "golang-go", rpm: "golang" },
      versioned: { deb: ["golang-go", "2:"], rpm: ["golang", ""] },
      flags: { deb: CGO, rpm: `${CGO} GOFLAGS="$GOFLAGS -buildmode=pie"` },
    },
  ]),
};
