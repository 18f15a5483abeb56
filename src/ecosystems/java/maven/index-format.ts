import { createHash } from "node:crypto";
import type { PackageId } from "../../../cache/manifest.js";
import { compareText, decodeLoosely } from "../../../support/text.js";
import type { IndexFormat, PackageFile, Page, Shipped } from "../../../gateway/index-format.js";
import { type Element, parseXml, xml, xmlFields } from "./xml.js";

/** The Maven repository layout. A package's name is `GROUP/ARTIFACT`. */
export const mavenIndex: IndexFormat = { type: "maven", identify, isPage, prune, license };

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

function isPage({ pathname }: URL, headers: Readonly<Record<string, string>>): boolean {
  const byMaven = (headers["user-agent"] ?? "").startsWith("Apache-Maven/");
  return byMaven && (pathname.endsWith(METADATA) || CHECKSUM.test(pathname));
}

async function prune(pages: readonly Page[], shipped: Shipped): Promise<Array<string | Buffer>> {
  // Maven merges what all repositories list, and may take the file from any of them.
  const folders = new Set(
    [...shipped.urls].flatMap((url) => {
      const [artifact, version] = decodeLoosely(url).split("/").slice(-3, -1);
      return [`${artifact}`, `${artifact}/${version}`];
    }),
  );
  const pruned = new Map(
    pages
      .filter(({ url }) => url.pathname.endsWith(METADATA))
      .map((page) => [page.url.href, pruneMetadata(page, folders)]),
  );
  return pages.map(({ url, read }) => {
    const body = pruned.get(url.href.replace(CHECKSUM, ""));
    const algorithm = CHECKSUM.exec(url.pathname)?.[1];
    if (body === undefined) return read();
    return algorithm ? createHash(algorithm).update(body).digest("hex") : body;
  });
}

/** Keeps the versions, or a group's plugins, that ship. A snapshot's list of files stays whole. */
function pruneMetadata(page: Page, folders: ReadonlySet<string>): string | undefined {
  const metadata = parseXml(page.read());
  if (metadata.name !== "metadata" || metadata.all("versioning/snapshot").length > 0)
    return undefined;
  const artifactId = metadata.text("artifactId");
  const versions = metadata
    .all("versioning/versions/version")
    .map(({ content }) => content.trim())
    .filter((version) => folders.has(`${artifactId}/${version}`))
    .sort(compareText);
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
  return xml("metadata", [
    ...xmlFields({ groupId: metadata.text("groupId"), artifactId }),
    artifactId && xml("versioning", [...markers, xml("versions", listed)]),
    plugins.length > 0 ? xml("plugins", plugins) : undefined,
  ]);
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
