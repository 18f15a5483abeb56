import semver from "semver";
import type { Page, Shipped } from "../../../gateway/index-format.js";
import { remembered } from "../../../support/once.js";
import { redactUrls } from "../../../support/secrets.js";
import { compareText } from "../../../support/text.js";
import { comparable } from "../../../support/urls.js";
import { type Packument, parsePackument, type Version } from "./packument.js";
import { lockedInSource, needsIn, optionalInSource, skippedVersion } from "./skipped.js";
import { tagsInSource } from "./tags.js";

/** What resolvers read, and no registry changes after publication. */
const VERSION_FIELDS = `name version dependencies optionalDependencies peerDependencies
  peerDependenciesMeta dependenciesMeta bundleDependencies bundledDependencies acceptDependencies
  bin directories engines os cpu libc scripts gypfile hasInstallScript _hasShrinkwrap
  license`.split(/\s+/);
const LONG_AGO = "2000-01-01T00:00:00.000Z";

/** A page, and as much of it as is known to be needed. Only one whole page is in memory at a time. */
interface Cut {
  page: Page;
  kept: Packument;
}

export async function prune(
  pages: readonly Page[],
  shipped: Shipped,
): Promise<Array<string | undefined>> {
  const urls = new Set([...shipped.urls].map(comparable));
  const locked = lockedInSource(shipped.source);
  const cuts = pages.map((page): Cut | undefined => {
    const whole = parsePackument(page.read());
    if (!whole) return undefined;
    const isUsed = (version: string, { dist }: Version): boolean => {
      const id = { type: "npm", name: whole.name, version };
      return (
        shipped.has(id) ||
        shipped.locks?.(id) ||
        locked.has(`${id.name}@${version}`) ||
        urls.has(comparable(redactUrls(String(dist?.tarball))))
      );
    };
    return { page, kept: keep(whole, isUsed) };
  });
  const known = cuts.filter((cut) => cut !== undefined);
  addSkipped(known, shipped.source);

  const wanted = await tagsInSource(shipped.source);
  for (const need of optionalInSource(shipped.source)) wanted.add(need.join("@"));
  for (const entry of known.flatMap(({ kept }) => Object.values(kept.versions)))
    for (const need of allNeeds(entry)) wanted.add(need.join("@"));
  const dated = new Set(known.flatMap(({ page, kept }) => (kept.time ? page.url.href : [])));
  return cuts.map((cut, index) =>
    cut
      ? render(cut.kept, wanted, dated.has(cut.page.url.href))
      : pruneVersion(pages[index]!.read()),
  );
}

/** A resolver reads another platform's optional package, and all that it needs, to skip them. */
function addSkipped(cuts: readonly Cut[], source: string): void {
  const byName = new Map<string, Cut[]>();
  for (const cut of cuts) remembered(byName, cut.kept.name, () => []).push(cut);
  const needs = [
    ...optionalInSource(source),
    ...cuts
      .flatMap(({ kept }) => Object.values(kept.versions))
      .flatMap((entry) => needsIn(entry.optionalDependencies)),
  ].sort((a, b) => compareText(a.join("@"), b.join("@")));
  // The list grows while this goes through it.
  for (const [name, range] of needs) {
    for (const cut of byName.get(name) ?? []) {
      const listed = Object.keys(cut.kept.versions);
      if (listed.some((version) => semver.satisfies(version, range))) continue;
      const whole = parsePackument(cut.page.read())!;
      const skipped = skippedVersion(whole, range);
      if (!skipped || listed.includes(skipped)) continue;
      cut.kept = keep(whole, (version) => version === skipped || listed.includes(version));
      needs.push(...allNeeds(whole.versions[skipped] ?? {}));
    }
  }
}

function allNeeds(entry: Version): ReturnType<typeof needsIn> {
  return needsIn(entry.dependencies, entry.peerDependencies, entry.optionalDependencies);
}

function keep(page: Packument, test: (version: string, entry: Version) => boolean): Packument {
  const entries = Object.entries(page.versions)
    .filter(([version, entry]) => test(version, entry))
    .sort(([a], [b]) => compareText(a, b));
  // A deprecation may come or be reworded at any time, and steers only where there is a choice.
  const mark = ({ deprecated }: Version): Version =>
    deprecated && entries.length > 1 ? { deprecated: "The registry has deprecated it." } : {};
  const versions = Object.fromEntries(
    entries.map(([version, entry]) => [version, { ...stableFields(entry), ...mark(entry) }]),
  );
  const { name, "dist-tags": tags, time, modified } = page;
  return {
    name,
    "dist-tags": tags,
    versions,
    time: time && pick(time, Object.keys(versions)),
    modified,
  };
}

/** `dated` says that the release has a form of this page with each version's time. */
function render(page: Packument, wanted: ReadonlySet<string>, dated: boolean): string {
  // A resolver that holds back new versions asks for their times unless the whole page is old.
  const modified = page.modified && !dated ? LONG_AGO : undefined;
  return JSON.stringify({ ...page, "dist-tags": stableTags(page, wanted), modified });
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
  const highest = versions.find((version) => !semver.prerelease(version)) ?? versions[0];
  // pnpm takes `latest` even if it is deprecated, so no such version may stand in for it.
  const latest = highest && !page.versions[highest]!.deprecated && highest;
  const tags = Object.entries(page["dist-tags"] ?? {})
    .filter(([tag]) => tag === "latest" || wanted.has(`${page.name}@${tag}`))
    .filter(([, version]) => Object.hasOwn(page.versions, version))
    .sort(([a], [b]) => compareText(a, b));
  return { ...(latest && { latest }), ...Object.fromEntries(tags) };
}
