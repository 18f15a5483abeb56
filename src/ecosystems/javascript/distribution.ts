import semver from "semver";
import { among, type DistributionFacts, type Runtime, same } from "../distribution.js";
import { type PackageJson, readPackageJson } from "./package-json.js";
import { findWorkspaces } from "./workspaces.js";

const NODE = same("nodejs");

export const distribution: DistributionFacts = {
  namespace: "npm",
  registry: {
    usual: /^registry\.(npmjs\.org|yarnpkg\.com)$/,
    markers: ({ name }) => ({ file: `/${name}/-/`, page: `/${name}` }),
  },
  async supplier({ member }) {
    const text = (await member(/^[^/]+\/package\.json$/))?.toString() ?? "{}";
    const json = JSON.parse(text) as Record<string, PackageJson["author"]>;
    const [who] = [json.author, json.maintainers, json.contributors].flat().filter(Boolean);
    if (typeof who !== "object") return who && String(who);
    return `${who.name ?? ""} <${who.email ?? ""}>`;
  },
  runtime,
  tool: among([
    {
      commands: /^node$/,
      build: { deb: "nodejs >= 20.19", rpm: "nodejs >= 1:20.19" },
      plain: NODE,
      versioned: { deb: ["nodejs", ""], rpm: ["nodejs", "1:"] },
      portable: true,
    },
    { commands: /^(npm|npx)$/, build: same("npm"), run: NODE, portable: true },
    // A release brings these itself, and so does its vendor form.
    {
      commands: /^(javascript|pnpm|yarn)$/,
      build: same(""),
      plain: NODE,
      run: NODE,
      portable: true,
    },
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

async function runtime(folder: string): Promise<Runtime> {
  const top = readPackageJson(folder) ?? {};
  const all = [top, ...(await findWorkspaces(folder)).map(({ json }) => json)];
  const range = semver.validRange(String(top.engines?.node ?? "*")) ?? "*";
  const least = semver.minVersion(range)?.version;
  // Each alternative of a normalised range ends in its upper limit, if it has one.
  const limits = range.split("||").map((alternative) => {
    const [, operator, version] = /(?:^| )(<=?|)(\d\S*)$/.exec(alternative) ?? [];
    return operator === "<" ? version : version && semver.inc(version, "patch");
  });
  const below = limits.every(Boolean) ? semver.rsort(limits as string[])[0] : undefined;
  const short = (version?: string): string | undefined => version?.replace(/(\.0)*(-.*)?$/, "");
  return {
    command: "node",
    least: least === "0.0.0" ? undefined : short(least),
    below: short(below),
    starts: all.some(({ bin, scripts }) => bin ?? /^node\b/.test(scripts?.start ?? "")),
  };
}
