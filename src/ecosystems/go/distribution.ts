import { among, type DistributionFacts } from "../distribution.js";

export const distribution: DistributionFacts = {
  namespace: "golang",
  tool: among([{ commands: /^go$/, build: { deb: "golang-go", rpm: "golang" } }]),
};
