import fs from "node:fs";
import semver from "semver";
import { digestFile } from "../../../cache/digest.js";
import type { PackageId } from "../../../cache/manifest.js";
import type { Stored } from "../../../cache/shared-cache.js";
import { parseJson } from "../../../config/decode.js";
import { redactUrls } from "../../../support/secrets.js";
import { decodeLoosely } from "../../../support/text.js";
import { comparable } from "../../../support/urls.js";
import { readMember } from "../../../unpack/read-member.js";
import { MANIFEST_MEMBER, type Packument, parsePackument, type Version } from "./format.js";
import type { Link, Offer, Requirement, Rules, ShapedPage, PageEditor } from "../../page-editor.js";

export const npmPageEditor: PageEditor = {
  normalize: (name) => name,
  sameVersion: (a, b) => (semver.clean(a) ?? a) === (semver.clean(b) ?? b),
  nameOf: (url) => /((?:@[^/]+\/)?[^/]+)$/.exec(decodeLoosely(url.pathname))?.[1],
  offer,
  shape,
  unmet,
  dropped,
};

type Manifest = Version & { name?: string; version?: string; scripts?: Record<string, string> };

const KINDS = ["dependencies", "optionalDependencies", "peerDependencies"] as const;
/** A dependency that names an address or a hosted repository, and no registry's version. */
const ADDRESS = /^(https?|git[+\w]*|github|gitlab|bitbucket|gist):|^[\w.-]+\/[\w.-]+(#|$)/;
const manifests = new WeakMap<Link, Promise<Manifest | undefined>>();

async function offer(link: Link, name: string): Promise<Offer | undefined> {
  // Only its package.json says what a tarball is, but a remote one must look likely to be fetched.
  const likely = link.filename.includes(`${name.split("/").pop()}-`);
  if (!/\.(tgz|tar\.gz)$/.test(link.filename) || !(likely || link.local)) return undefined;
  if (!manifests.has(link)) manifests.set(link, readManifest(link));
  const manifest = await manifests.get(link);
  const version = semver.valid(manifest?.version);
  if (manifest?.name !== name || !version) return undefined;
  const digest = Buffer.from(await digestFile((await link.fetch()).file, "sha512"), "hex").toString(
    "base64",
  );
  const { preinstall, install, postinstall } = manifest.scripts ?? {};
  const details = {
    ...manifest,
    hasInstallScript: Boolean(preinstall ?? install ?? postinstall),
    dist: { tarball: link.url, integrity: `sha512-${digest}` },
  };
  return { id: { type: "npm", name, version }, link, details };
}

async function readManifest(link: Link): Promise<Manifest | undefined> {
  const bytes = await readMember((await link.fetch()).file, MANIFEST_MEMBER);
  return bytes && (parseJson(bytes, `package.json in ${link.filename}`) as Manifest);
}

async function shape(
  { name, body }: ShapedPage,
  rules: Rules,
): Promise<{ text: string; contentType: string } | undefined> {
  const { offers, cached, installed, preferFinal, followLinks } = rules;
  const only = rules.only(name);
  const bytes = body && fs.readFileSync(body.file);
  const plain =
    !only && offers.length === 0 && !cached && installed.length === 0 && preferFinal && followLinks;
  // Most pages need no change, and parsing the large ones would take longer than fetching them.
  if (plain && !(bytes && latestIsPrerelease(bytes))) return undefined;
  const page: Packument | undefined = bytes ? parsePackument(bytes) : { name, versions: {} };
  if (!page) return undefined;

  const listed = Object.entries(page.versions).filter(
    ([, { dist }]) => !cached || cached.has(comparable(redactUrls(dist?.tarball ?? ""))),
  );
  const all = new Map([
    ...listed,
    ...offers.toReversed().map(({ id, details }) => [id.version, details as Version] as const),
  ]);
  rules.available([...all.keys()]);
  const shown = [...all].filter(
    ([version]) => !only || only.some((pin) => npmPageEditor.sameVersion(pin, version)),
  );
  const versions = Object.fromEntries(
    shown.map(([version, entry]) => [version, followLinks ? entry : withoutAddresses(entry)]),
  );
  const tags = Object.fromEntries(
    Object.entries(page["dist-tags"] ?? {}).filter(([, version]) => version in versions),
  );
  const latest = chooseLatest(Object.keys(versions), only ? undefined : tags.latest, rules);
  // Resolvers that hold back new versions want a date for each.
  const time = page.time && {
    ...Object.fromEntries(offers.map(({ id }) => [id.version, "2000-01-01T00:00:00.000Z"])),
    ...page.time,
  };
  const text = JSON.stringify({
    ...page,
    "dist-tags": { ...tags, ...(latest && { latest }) },
    versions,
    time,
  });
  return { text, contentType: "application/json" };
}

function latestIsPrerelease(page: Buffer): boolean {
  const start = page.indexOf('"dist-tags"');
  return (
    start >= 0 &&
    /"latest"\s*:\s*"[\d.]+-/.test(page.toString("latin1", start, page.indexOf("}", start)))
  );
}

/** npm takes the version tagged `latest` whenever it satisfies, so that tag carries every preference. */
function chooseLatest(
  versions: string[],
  tagged: string | undefined,
  rules: Rules,
): string | undefined {
  const sorted = semver.rsort(versions.filter((version) => semver.valid(version)));
  const offered = rules.offers.map(({ id }) => id.version);
  const finals = sorted.filter((version) => !semver.prerelease(version));
  return (
    sorted.find((version) => rules.installed.includes(version)) ??
    (rules.preferFinal
      ? finals.find((version) => version === tagged || offered.includes(version))
      : sorted[0]) ??
    finals[0] ??
    tagged ??
    sorted[0]
  );
}

function withoutAddresses(entry: Version): Version {
  const changed = KINDS.filter((kind) => entry[kind]).map((kind) => [
    kind,
    Object.fromEntries(
      Object.entries(entry[kind]!).map(([name, range]) => [
        name,
        ADDRESS.test(range) ? "*" : range,
      ]),
    ),
  ]);
  return { ...entry, ...(Object.fromEntries(changed) as Version) };
}

/** npm names the requirement that it could not meet, but not whose it is. */
function unmet(output: string, pages: ReadonlyMap<string, Stored>): Requirement[] {
  const [, name, range] =
    /No (?:matching version found|versions available) for (@?[^@\s]+)(?:@(.+?)(?:\.$| while))?/m.exec(
      output,
    ) ?? [];
  if (!name) return [];
  const found = [...pages.values()].flatMap((body): Requirement[] => {
    const page = parsePackument(fs.readFileSync(body.file));
    const wants = (version: string): string | undefined =>
      KINDS.map((kind) => page?.versions[version]?.[kind]?.[name]).find(
        (text) => text && (!range || text === range),
      );
    const versions = semver.rsort(
      Object.keys(page?.versions ?? {}).filter(
        (version) => semver.valid(version) && wants(version),
      ),
    );
    const by =
      versions.length > 1
        ? `${page?.name} (${versions.at(-1)} to ${versions[0]})`
        : `${page?.name} ${versions[0]}`;
    return versions[0] ? [{ name, text: `${name}@${wants(versions[0])}`, by }] : [];
  });
  return found.length > 0 ? found : [{ name, text: range ? `${name}@${range}` : name }];
}

function dropped(
  id: PackageId,
  page: Stored,
  pinsOf: (name: string) => readonly string[] | undefined,
): Requirement[] {
  const optional =
    parsePackument(fs.readFileSync(page.file))?.versions[id.version]?.optionalDependencies ?? {};
  return Object.entries(optional)
    .filter(
      ([name, range]) =>
        semver.validRange(range) && pinsOf(name)?.every((pin) => !semver.satisfies(pin, range)),
    )
    .map(([name, range]) => ({ name, text: `${name}@${range}`, by: `${id.name} ${id.version}` }));
}
