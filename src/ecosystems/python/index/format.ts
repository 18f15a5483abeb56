import type { PackageId } from "../../../cache/manifest.js";
import { remembered } from "../../../support/once.js";
import { redactUrls } from "../../../support/secrets.js";
import { compareText, decodeLoosely } from "../../../support/text.js";
import type { IndexFormat, PackageFile, Page, Shipped } from "../../../gateway/index-format.js";
import { declaredLicense, METADATA_MEMBER, parseMetadata } from "./metadata.js";
import { normalizeName, parseDistributionName } from "./names.js";
import { comparable, filenameOf } from "../../../support/urls.js";
import type { ListedFile } from "./page.js";
import { RESOLVING_HEADER } from "../../../gateway/resolving.js";

export const pypiIndex: IndexFormat = {
  type: "pypi",
  agent: /^(pip|uv|setuptools|zc\.buildout|poetry|pdm)\//,
  identify,
  identifyContent,
  isPage,
  prune,
  license,
};

/** Any project names its tarballs as source distributions are named, so the folder must tell. */
const INDEX_FOLDER =
  /\/(simple|pypi|\+[ef])\/|\/packages\/((\w\w\/\w\w\/[\da-f]{20,}|source\/\w\/[^/]+|[^/]+\/\d[^/]*)\/)?[^/]+$/;

function identify(url: URL): PackageId | undefined {
  const file = parseDistributionName(filenameOf(url));
  const path = decodeLoosely(url.pathname);
  if (!file || (!file.tags && (!INDEX_FOLDER.test(path) || path.includes("/-/")))) return undefined;
  return { type: "pypi", name: file.name, version: file.version };
}

async function identifyContent(
  url: URL,
  member: PackageFile["member"],
): Promise<PackageId | undefined> {
  const named = parseDistributionName(filenameOf(url));
  const fields = parseMetadata(named ? "" : String((await member(METADATA_MEMBER)) ?? ""));
  const { name, version } = named ?? { name: fields.name?.[0], version: fields.version?.[0] };
  return name && version ? { type: "pypi", name: normalizeName(name), version } : undefined;
}

function isPage(url: URL, headers: Readonly<Record<string, string>>): boolean {
  const { accept = "", "user-agent": agent = "" } = headers;
  if (isMetadata(url)) return true;
  // Where an index serves no metadata apart, a resolver reads the file in its place.
  if (isDistribution(url)) return RESOLVING_HEADER in headers;
  if (accept.includes("vnd.pypi.simple")) return true;
  // Old pips, uv on a page of links, and zc.buildout, which does not say what it accepts.
  if (/^(pip|uv)\//.test(agent)) return accept.startsWith("text/html");
  return /^(setuptools|zc\.buildout)\//.test(agent);
}

function isDistribution(url: URL): boolean {
  return parseDistributionName(filenameOf(url)) !== undefined;
}

/** A file's metadata, which an index serves apart so that a resolver need not fetch the file. */
function isMetadata(url: URL): boolean {
  const [, filename] = /^(.*)\.metadata$/.exec(filenameOf(url)) ?? [];
  return filename !== undefined && parseDistributionName(filename) !== undefined;
}

async function prune(
  pages: readonly Page[],
  shipped: Shipped,
): Promise<Array<string | Buffer | null | undefined>> {
  const { parseSimplePage, renderSimplePage } = await import("./page.js");
  const urls = new Set([...shipped.urls].map(comparable));
  const read = new Set(
    pages.flatMap(({ url }) => (isDistribution(url) ? [] : comparable(url.href))),
  );
  const lists = pages.map(({ url, contentType, read: body }) => {
    const files =
      !isDistribution(url) && !isMetadata(url) && parseSimplePage(body(), contentType, url);
    return files ? keep(files, urls, read) : undefined;
  });
  // Resolvers merge the pages of all their indexes.
  const versions = new Map<string | undefined, Set<string | undefined>>();
  for (const { filename } of lists.flatMap((files) => files ?? [])) {
    const { name, version } = parseDistributionName(filename) ?? {};
    remembered(versions, name, () => new Set()).add(version);
  }
  // Where there is no other version to prefer, a later yanking changes nothing.
  const withYank = (file: ListedFile): ListedFile => {
    const choice = versions.get(parseDistributionName(file.filename)?.name)!.size > 1;
    return { ...file, yanked: choice && file.yanked !== undefined ? "" : undefined };
  };
  return pages.map(({ url, contentType, read: body }, index) => {
    if (isDistribution(url)) return null;
    // With the file itself at hand, a resolver is not told of its metadata.
    if (isMetadata(url))
      return urls.has(comparable(url.href).replace(/\.metadata(?=\?|$)/, "")) ? null : body();
    const name = normalizeName(decodeLoosely(url.pathname.split("/").findLast(Boolean) ?? ""));
    return lists[index] && renderSimplePage(name, lists[index].map(withYank), contentType);
  });
}

/** The entries that the build followed. Both sets hold `comparable` URLs. */
function keep(
  files: readonly ListedFile[],
  shipped: ReadonlySet<string>,
  read: ReadonlySet<string>,
): ListedFile[] {
  const kept = files.flatMap((file): ListedFile[] => {
    const url = redactUrls(file.url);
    const address = comparable(url);
    // A resolver that read a file's metadata and went on will want to do so again.
    const described = read.has(address.replace(/(?=\?)|$/, ".metadata"));
    const followed = shipped.has(address) || read.has(address) || /^git\+.*#egg=/.test(url);
    if (!followed && !described) return [];
    return [{ ...file, url, metadata: described && !followed ? file.metadata : undefined }];
  });
  return kept.sort((a, b) => compareText(a.filename, b.filename) || compareText(a.url, b.url));
}

async function license(file: PackageFile): Promise<string | undefined> {
  const metadata = await file.member(METADATA_MEMBER);
  return metadata && declaredLicense(parseMetadata(metadata.toString()));
}
