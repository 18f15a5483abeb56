import semver from "semver";
import type { PackageId } from "../../../cache/manifest.js";
import { parseJson } from "../../../config/decode.js";
import { compareText, decodeLoosely } from "../../../support/text.js";
import type { IndexFormat, PackageFile, Page, Shipped } from "../../../gateway/index-format.js";
import { tagsInSource } from "./tags.js";

export const npmIndex: IndexFormat = { type: "npm", identify, isPage, prune, license };

/** The page of one package. */
export interface Packument {
  name: string;
  "dist-tags"?: Record<string, string>;
  versions: Record<string, Version>;
  time?: Record<string, string>;
}

export interface Version {
  dist?: { tarball?: string; integrity?: string; shasum?: string };
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

/** Where a tarball keeps its package.json. The top folder may have any name. */
export const MANIFEST_MEMBER = /^(\.\/)?[^/]+\/package\.json$/;

/** What resolvers read. Other fields, such as `deprecated`, change after publication. */
const VERSION_FIELDS = `name version dependencies optionalDependencies peerDependencies
  peerDependenciesMeta bundleDependencies bundledDependencies acceptDependencies bin directories
  engines os cpu libc scripts gypfile hasInstallScript _hasShrinkwrap license`.split(/\s+/);

const DOWNLOAD = /\.(t?[gx]z|bz2|br|zst|tar|zip|7z|exe|node|wasm|txt)$|\/v?\d+\.\d+[^/]*\//;

function identify(url: URL): PackageId | undefined {
  const [, scope = "", base, file] =
    /\/(@[^/]+\/)?([^/]+)\/-\/(?:@[^/]+\/)?([^/]+)\.tgz$/.exec(decodeLoosely(url.pathname)) ?? [];
  if (!base || !file?.startsWith(`${base}-`)) return undefined;
  const version = file.slice(base.length + 1);
  return semver.valid(version) ? { type: "npm", name: scope + base, version } : undefined;
}

/** Old packages give an object, or a list of licences to choose from. */
async function license(file: PackageFile): Promise<string | undefined> {
  const manifest = await file.member(MANIFEST_MEMBER);
  let json: { license?: unknown; licenses?: unknown };
  try {
    json = { ...(parseJson(manifest ?? Buffer.alloc(0), "package.json") as object) };
  } catch {
    return undefined;
  }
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
  const resolver = /\b(p?npm|yarn|bun)\//i.test(agent);
  return accept.includes("vnd.npm.install") || (resolver && accept.includes("json"));
}

async function prune(pages: readonly Page[], shipped: Shipped): Promise<Array<string | undefined>> {
  // The first pass keeps only what ships, so that no more than one whole page is in memory.
  const kept = pages.map((page) => {
    const whole = parsePackument(page.read());
    return whole && keep(whole, (version, { dist }) => ships(whole.name, version, dist, shipped));
  });
  const wanted = await tagsInSource(shipped.source);
  const optional = new Set<string>();
  for (const version of kept.flatMap((page) => Object.values(page?.versions ?? {}))) {
    for (const spec of [version.dependencies, version.peerDependencies].flatMap(specs)) {
      wanted.add(spec);
    }
    for (const spec of specs(version.optionalDependencies)) optional.add(spec);
  }
  const optionalNames = new Set([...optional].map((spec) => spec.slice(0, spec.lastIndexOf("@"))));
  return kept.map((page, index) => {
    if (!page) return pruneVersion(pages[index]!.read());
    // A resolver reads the entry of another platform's optional package to learn to skip it.
    const whole = optionalNames.has(page.name) && parsePackument(pages[index]!.read());
    const final = whole
      ? keep(
          whole,
          (version) => version in page.versions || optional.has(`${page.name}@${version}`),
        )
      : page;
    return JSON.stringify({ ...final, "dist-tags": stableTags(final, wanted) });
  });
}

export function parsePackument(body: Buffer): Packument | undefined {
  try {
    const page = JSON.parse(body.toString()) as Packument;
    const valid =
      typeof page.name === "string" &&
      Object.values(page.versions).every((version) => typeof version === "object" && version);
    return valid ? page : undefined;
  } catch {
    return undefined;
  }
}

/** Corepack asks for the page of one version. */
function pruneVersion(body: Buffer): string | undefined {
  try {
    const entry = JSON.parse(body.toString()) as Version;
    return entry.dist?.tarball ? JSON.stringify(stableFields(entry)) : undefined;
  } catch {
    return undefined;
  }
}

function ships(name: string, version: string, dist: Version["dist"], shipped: Shipped): boolean {
  return shipped.has({ type: "npm", name, version }) || shipped.urls.has(dist?.tarball ?? "");
}

function specs(dependencies: Record<string, string> | undefined): string[] {
  return Object.entries(dependencies ?? {}).map(([name, range]) => `${name}@${range}`);
}

function keep(page: Packument, test: (version: string, entry: Version) => boolean): Packument {
  const entries = Object.entries(page.versions)
    .filter(([version, entry]) => test(version, entry))
    .sort(([a], [b]) => compareText(a, b));
  const versions = entries.map(([version, entry]) => [version, stableFields(entry)]);
  return {
    name: page.name,
    "dist-tags": page["dist-tags"],
    versions: Object.fromEntries(versions) as Packument["versions"],
    time:
      page.time &&
      pick(
        page.time,
        entries.map(([version]) => version),
      ),
  };
}

function stableFields(entry: Version): Version {
  return {
    ...pick(entry, VERSION_FIELDS),
    dist: pick(entry.dist, ["tarball", "integrity", "shasum"]),
  };
}

function pick<T extends object>(object: T | undefined, keys: readonly string[]): T {
  const present = keys.filter((key) => object && Object.hasOwn(object, key));
  return Object.fromEntries(present.map((key) => [key, object?.[key as keyof T]])) as T;
}

/** Tags move as the registry grows, so only `latest` and those that something names are kept. */
function stableTags(page: Packument, wanted: ReadonlySet<string>): Record<string, string> {
  const versions = semver.rsort(Object.keys(page.versions).filter((text) => semver.valid(text)));
  const latest = versions.find((version) => !semver.prerelease(version)) ?? versions[0];
  const tags = Object.entries(page["dist-tags"] ?? {})
    .filter(([tag]) => tag === "latest" || wanted.has(`${page.name}@${tag}`))
    .filter(([, version]) => Object.hasOwn(page.versions, version))
    .sort(([a], [b]) => compareText(a, b));
  return { ...(latest && { latest }), ...Object.fromEntries(tags) };
}
