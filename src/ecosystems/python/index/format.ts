import type { PackageId } from "../../../cache/manifest.js";
import { redactUrls } from "../../../support/secrets.js";
import { compareText, decodeLoosely } from "../../../support/text.js";
import type { IndexFormat, PackageFile, Page, Shipped } from "../../../gateway/index-format.js";
import { declaredLicense, METADATA_MEMBER, parseMetadata } from "./metadata.js";
import { normalizeName, parseDistributionName } from "./names.js";
import { filenameOf } from "../../../support/urls.js";
import type { ListedFile } from "./page.js";
import { RESOLVING_HEADER } from "../../../gateway/resolving.js";

export const pypiIndex: IndexFormat = { type: "pypi", identify, isPage, prune, license };

/** Any project names its tarballs as source distributions are named, so the folder must tell. */
const INDEX_FOLDER =
  /\/(simple|pypi|\+[ef])\/|\/packages\/((\w\w\/\w\w\/[\da-f]{20,}|source\/\w\/[^/]+|[^/]+\/\d[^/]*)\/)?[^/]+$/;

function identify(url: URL): PackageId | undefined {
  const file = parseDistributionName(filenameOf(url));
  const path = decodeLoosely(url.pathname);
  if (!file || (!file.tags && (!INDEX_FOLDER.test(path) || path.includes("/-/")))) return undefined;
  return { type: "pypi", name: file.name, version: file.version };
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
  const read = new Set(pages.flatMap(({ url }) => (isDistribution(url) ? [] : url.href)));
  return pages.map(({ url, contentType, read: body }) => {
    if (isDistribution(url)) return null;
    // With the file itself at hand, a resolver is not told of its metadata.
    if (isMetadata(url))
      return shipped.urls.has(url.href.replace(/\.metadata(?=\?|$)/, "")) ? null : body();
    const files = parseSimplePage(body(), contentType, url);
    const name = normalizeName(url.pathname.split("/").findLast(Boolean) ?? "");
    return files && renderSimplePage(name, keep(files, shipped.urls, read), contentType);
  });
}

/** The entries that the build followed, less whatever the index may say differently tomorrow. */
function keep(
  files: readonly ListedFile[],
  shipped: ReadonlySet<string>,
  read: ReadonlySet<string>,
): ListedFile[] {
  const kept = files.flatMap((file): ListedFile[] => {
    const url = redactUrls(file.url);
    const address = url.split("#")[0]!;
    // A resolver that read a file's metadata and went on will want to do so again.
    const described = read.has(address.replace(/(?=\?)|$/, ".metadata"));
    const followed = shipped.has(address) || read.has(address) || /^git\+.*#egg=/.test(url);
    if (!followed && !described) return [];
    return [{ ...file, url, metadata: described && !followed ? file.metadata : undefined }];
  });
  // Where there is no other version to prefer, a later yanking changes nothing.
  const versions = new Set(kept.map(({ filename }) => parseDistributionName(filename)?.version));
  return kept
    .map((file) => ({
      ...file,
      yanked: versions.size > 1 && file.yanked !== undefined ? "" : undefined,
    }))
    .sort((a, b) => compareText(a.filename, b.filename) || compareText(a.url, b.url));
}

async function license(file: PackageFile): Promise<string | undefined> {
  const metadata = await file.member(METADATA_MEMBER);
  return metadata && declaredLicense(parseMetadata(metadata.toString()));
}
