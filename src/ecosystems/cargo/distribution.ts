import { parse } from "smol-toml";
import { among, type DistributionFacts, same } from "../distribution.js";

export const distribution: DistributionFacts = {
  namespace: "crate",
  fetchesByPlatform: true,
  async supplier({ member }) {
    const manifest = parse((await member(/^[^/]+\/Cargo\.toml$/))?.toString() ?? "");
    const authors = (manifest.package as { authors?: unknown } | undefined)?.authors;
    return Array.isArray(authors) && authors.length > 0 ? String(authors[0]) : undefined;
  },
  tool: among([
    { commands: /^cargo$/, build: same("cargo") },
    { commands: /^rustc$/, build: { deb: "rustc", rpm: "rust" } },
  ]),
};
