import semver from "semver";
import type { PackageId } from "../../../cache/manifest.js";
import { parseJson } from "../../../config/decode.js";
import { decodeLoosely } from "../../../support/text.js";
import type { IndexFormat, PackageFile } from "../../../gateway/index-format.js";
import { prune } from "./prune.js";

export { type Packument, parsePackument, type Version } from "./packument.js";

const AGENT = /\b(p?npm|yarn|bun)\//i;

export const npmIndex: IndexFormat = {
  type: "npm",
  agent: AGENT,
  identify,
  identifyContent,
  // Yarn's checksums are of its own archives, and Bun's may stand in a binary file.
  isFixed: (headers, locked) => locked && /^(got |Bun\/)/.test(headers["user-agent"] ?? ""),
  fileName: ({ name, version }, last) =>
    /\.t(ar\.)?gz$/.test(last) ? last : `${name.split("/").pop()}-${version}.tgz`,
  isPage,
  prune,
  license,
};

/** Where a tarball keeps its package.json. The top folder may have any name. */
export const MANIFEST_MEMBER = /^(\.\/)?[^/]+\/package\.json$/;

const DOWNLOAD = /\.(t?[gx]z|bz2|br|zst|tar|zip|7z|exe|node|wasm|txt)$|\/v?\d+\.\d+[^/]*\//;

function identify(url: URL): PackageId | undefined {
  const [, scope = "", base, file] =
    /\/(@[^/]+\/)?([^/]+)\/-\/(?:@[^/]+\/)?([^/]+)\.tgz$/.exec(decodeLoosely(url.pathname)) ?? [];
  if (!base || !file?.startsWith(`${base}-`)) return undefined;
  const version = file.slice(base.length + 1);
  return semver.valid(version) ? { type: "npm", name: scope + base, version } : undefined;
}

async function identifyContent(
  _: URL,
  member: PackageFile["member"],
): Promise<PackageId | undefined> {
  const { name, version: written } = await readManifest(member);
  const version = typeof written === "string" && semver.clean(written);
  return typeof name === "string" && version ? { type: "npm", name, version } : undefined;
}

async function readManifest(member: PackageFile["member"]): Promise<Record<string, unknown>> {
  const manifest = await member(MANIFEST_MEMBER);
  try {
    return { ...(parseJson(manifest ?? Buffer.alloc(0), "package.json") as object) };
  } catch {
    return {};
  }
}

/** Old packages give an object, or a list of licences to choose from. */
async function license(file: PackageFile): Promise<string | undefined> {
  const json = await readManifest(file.member);
  const names = [json.license ?? json.licenses]
    .flat()
    .map((entry) => (entry as { type?: unknown } | null)?.type ?? entry)
    .filter((name): name is string => typeof name === "string" && name.trim() !== "")
    .map((name) => name.trim());
  return names.length > 1 ? `(${names.join(" OR ")})` : names[0];
}

function isPage(url: URL, headers: Readonly<Record<string, string>>): boolean {
  const { accept = "", "user-agent": agent = "", "npm-command": command } = headers;
  // What `npm view` prints is the build's input, so it ships whole.
  if (command === "view" || url.pathname.endsWith(".tgz")) return false;
  // Yarn 2 and later sends only the name of its HTTP library, which install scripts use too.
  if (agent.startsWith("got ") && !accept) return !url.search && !DOWNLOAD.test(url.pathname);
  return accept.includes("vnd.npm.install") || (AGENT.test(agent) && accept.includes("json"));
}
