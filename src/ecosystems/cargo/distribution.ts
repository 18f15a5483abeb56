import { parse } from "smol-toml";
import { among, type DistributionFacts, same } from "../distribution.js";

const RUSTUP = 'export RUSTUP_HOME="${RUSTUP_HOME:-$HOME/.rustup}"';

/** Fedora sets `RUSTFLAGS`. Unlike that, Cargo's own variable adds to the project's flags. */
const FLAGS = {
  rpm: RUSTUP,
  deb: `${RUSTUP} CARGO_BUILD_RUSTFLAGS="$(for flag in $LDFLAGS; do printf ' -Clink-arg=%s' "$flag"; done)"`,
};

export const distribution: DistributionFacts = {
  namespace: "crate",
  registry: { usual: /(^|\.)crates\.io$/, markers: () => ({ page: "/config.json" }) },
  fetchesByPlatform: true,
  async supplier({ member }) {
    const manifest = parse((await member(/^[^/]+\/Cargo\.toml$/))?.toString() ?? "");
    const authors = (manifest.package as { authors?: unknown } | undefined)?.authors;
    return Array.isArray(authors) && authors.length > 0 ? String(authors[0]) : undefined;
  },
  tool: among([
    { commands: /^cargo$/, build: same("cargo"), flags: FLAGS },
    {
      commands: /^rustc$/,
      build: { deb: "rustc", rpm: "rust" },
      versioned: { deb: ["rustc", ""], rpm: ["rust", ""] },
    },
  ]),
};
