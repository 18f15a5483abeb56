import { among, type DistributionFacts, same } from "../distribution.js";

export const distribution: DistributionFacts = {
  namespace: "crate",
  tool: among([
    { commands: /^cargo$/, build: same("cargo") },
    { commands: /^rustc$/, build: { deb: "rustc", rpm: "rust" } },
  ]),
};
