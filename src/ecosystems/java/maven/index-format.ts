import { createHash } from "node:crypto";
import type { PackageId } from "../../../cache/manifest.js";
import { compareText, decodeLoosely } from "../../../support/text.js";
import { filenameOf } from "../../../support/urls.js";
import type { IndexFormat, PackageFile, Page, Shipped } from "../../../gateway/index-format.js";
import { type Element, parseXml, xml, xmlFields } from "./xml.js";

const AGENT = /^(Apache-Maven|Gradle)\//;

/** The Maven repository layout. A package's name is `GROUP/ARTIFACT`. */
export const mavenIndex: IndexFormat = {
  type: "maven",
  agent: AGENT,
  identify,
  correct,
  isFixed: (headers) => AGENT.test(headers["user-agent"] ?? ""),
  pathInSource,
  isPage,
  prune,
  license,
};

const CHECKSUM = /\.(sha1|md5|sha256|sha512)$/;
const METADATA = "/maven-metadata.xml";
/** How the usual repository managers start their paths. */
const REPOSITORY_PATH =
  /^(\/nexus)?\/(repository\/[^/]+|artifactory\/[^/]+|content\/(groups|repositories)\/[^/]+|maven2|m2)(?=\/)|^.*?\/(packages\/maven|maven\/v1)(?=\/)/;
const USUAL_GROUP = /\/(com|org|io|net|dev|edu|de|fr|uk|ch|nl|me|info|jakarta|javax)\/.*/;

function identify(url: URL): PackageId | undefined {
  const place = decodeLoosely(url.pathname).replace(CHECKSUM, "");
  const [, before, artifact, version, file = ""] =
    /^(.+)\/([^/]+)\/([^/]+)\/([^/]+\.(?:jar|pom|war|ear|aar|module)|apache-maven-[^/]+-bin\.(?:zip|tar\.gz))$/.exec(
      place,
    ) ?? [];
  if (!before || !version || file.includes("SNAPSHOT")) return undefined;
  // One build of a snapshot has its time in the place of that word, and does not change.
  if (!file.startsWith(`${artifact}-${version.replace(/SNAPSHOT$/, "")}`)) return undefined;
  // Nothing in a URL marks where the repository's own path ends and the group begins.
  const group = REPOSITORY_PATH.test(before)
    ? before.replace(REPOSITORY_PATH, "")
    : (USUAL_GROUP.exec(before)?.[0] ?? before.slice(before.lastIndexOf("/")));
  return { type: "maven", name: `${group.slice(1).replaceAll("/", ".")}/${artifact}`, version };
}

/** An artifact's POM knows its group. */
function correct({ id, url, download }: Omit<PackageFile, "member">): PackageId | undefined {
  const artifact = id.name.split("/")[1];
  const bytes = download(new URL(`./${artifact}-${id.version}.pom`, url).href);
  const pom = bytes && parseXml(bytes);
  const group = pom?.text("groupId") ?? pom?.text("parent/groupId");
  const folder = `/${group?.replaceAll(".", "/")}/${artifact}/${id.version}/`;
  return decodeLoosely(url.pathname).includes(folder)
    ? { ...id, name: `${group}/${artifact}` }
    : undefined;
}

/** Lists of versions are merged, so one repository's never stands in for another's. */
function pathInSource(url: URL): string | undefined {
  const id = identify(url);
  return id && `/${id.name.replace(/\.(?=.*\/)/g, "/")}/${id.version}/${filenameOf(url)}`;
}

function isPage({ pathname }: URL, headers: Readonly<Record<string, string>>): boolean {
  const byResolver = AGENT.test(headers["user-agent"] ?? "");
  return byResolver && (pathname.endsWith(METADATA) || CHECKSUM.test(pathname));
}

async function prune(pages: readonly Page[], shipped: Shipped): Promise<Array<string | Buffer>> {
  // Maven merges what all repositories list, and may take the file from any of them.
  const folders = new Set(
    [...shipped.urls].flatMap((url) => {
      const [artifact, version] = decodeLoosely(url).split("/").slice(-3, -1);
      return [`${artifact}`, `${artifact}/${version}`];
    }),
  );
  const lists = pages
    .filter(({ url }) => url.pathname.endsWith(METADATA))
    .map(({ url, read }) => ({ url, metadata: parseXml(read()) }));
  const all = lists.map(({ metadata }) => metadata);
  const pruned = new Map(
    lists.map(({ url, metadata }) => [url.href, pruneMetadata(metadata, all, folders)]),
  );
  return pages.map(({ url, read }) => {
    const body = pruned.get(url.href.replace(CHECKSUM, ""));
    const algorithm = CHECKSUM.exec(url.pathname)?.[1];
    if (body === undefined) return read();
    return algorithm ? createHash(algorithm).update(body).digest("hex") : body;
  });
}

/** Keeps the versions, or a group's plugins, that ship. A snapshot's list of files stays whole. */
function pruneMetadata(
  metadata: Element,
  all: readonly Element[],
  folders: ReadonlySet<string>,
): string | undefined {
  if (metadata.name !== "metadata" || metadata.all("versioning/snapshot").length > 0)
    return undefined;
  const artifactId = metadata.text("artifactId");
  const versions = shippedVersions(metadata, folders);
  // A marker that names a version that does not ship was not followed.
  const marker = (name: string): string | undefined =>
    versions.length === 1
      ? versions.find((version) => name === "latest" || !version.endsWith("SNAPSHOT"))
      : versions.find((version) => version === metadata.text(`versioning/${name}`));
  const plugins = metadata
    .all("plugins/plugin")
    .map((plugin) => ({ prefix: plugin.text("prefix"), artifactId: plugin.text("artifactId") }))
    .filter((plugin) => folders.has(plugin.artifactId ?? ""))
    .map((plugin) => xml("plugin", xmlFields(plugin)))
    .sort(compareText);
  const listed = versions.map((version) => xml("version", version));
  const markers = xmlFields({ latest: marker("latest"), release: marker("release") });
  const updated = xmlFields({ lastUpdated: rankAmong(metadata, all, folders) });
  return xml("metadata", [
    ...xmlFields({ groupId: metadata.text("groupId"), artifactId }),
    artifactId && xml("versioning", [...markers, xml("versions", listed), ...updated]),
    plugins.length > 0 ? xml("plugins", plugins) : undefined,
  ]);
}

function shippedVersions(metadata: Element, folders: ReadonlySet<string>): string[] {
  return metadata
    .all("versioning/versions/version")
    .map(({ content }) => content.trim())
    .filter((version) => folders.has(`${metadata.text("artifactId")}/${version}`))
    .sort(compareText);
}

/**
 * Of several repositories that list an artifact, the one updated last says which version is its
 * release. This gives dates in the same order that no later update moves.
 */
function rankAmong(
  metadata: Element,
  all: readonly Element[],
  folders: ReadonlySet<string>,
): string | undefined {
  const name = (page: Element): string => `${page.text("groupId")}:${page.text("artifactId")}`;
  const date = (page: Element): string => page.text("versioning/lastUpdated") ?? "";
  const rivals = all.filter((page) => name(page) === name(metadata));
  const dates = new Set(rivals.map(date));
  const versions = new Set(rivals.flatMap((page) => shippedVersions(page, folders)));
  if (dates.size < 2 || versions.size < 2 || !date(metadata)) return undefined;
  return `${2000 + [...dates].sort(compareText).indexOf(date(metadata))}0101000000`;
}

/** What the package's POM declares, or the nearest of its parents that declares anything. */
async function license({ id, url, download }: PackageFile): Promise<string | undefined> {
  const [group = "", artifact] = id.name.split("/");
  const repository = new URL("../".repeat(group.split(".").length + 2), url).href;
  let bytes = download(url.href.replace(/\.\w+$/, ".pom"));
  bytes ??= download(new URL(`${artifact}-${id.version}.pom`, url).href);
  for (let depth = 0; bytes && depth < 20; depth++) {
    const pom = parseXml(bytes);
    const declared = declaredLicense(pom);
    if (declared) return declared;
    const [groupId, artifactId, version] = ["groupId", "artifactId", "version"].map((field) =>
      pom.text(`parent/${field}`),
    );
    const folder = `${repository}${groupId?.replaceAll(".", "/")}/${artifactId}/${version}`;
    bytes = download(`${folder}/${artifactId}-${version}.pom`);
  }
  return undefined;
}

/** By Maven's reference, the user of a project with several licences may choose among them. */
export function declaredLicense(pom: Element): string | undefined {
  const names = pom.all("licenses/license").flatMap((license) => license.text("name") ?? []);
  return names.join(" OR ") || undefined;
}
