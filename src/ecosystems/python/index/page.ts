import { Parser } from "htmlparser2";
import { parseDistributionName } from "./names.js";
import { filenameOf } from "../../../support/urls.js";

/** One entry of a project's page in a simple index, or one link of a page of links. */
export interface ListedFile {
  filename: string;
  /** Absolute. A digest in its fragment has moved to `hashes`. */
  url: string;
  hashes: Record<string, string>;
  requiresPython?: string;
  /** The digests of `URL.metadata`, if the index serves that file. */
  metadata?: Record<string, string>;
  /** A JSON page announced that file under its first name, which crashes some pips and others need. */
  oldMetadataKey?: true;
  /** The reason, which may be empty, if the file is yanked. */
  yanked?: string;
  size?: number;
  uploadTime?: string;
  /** `homepage` or `download`, on a link that zc.buildout follows to more links. */
  rel?: string;
}

/** The files that the page at `url` lists, or `undefined` if it is in neither form. */
export function parseSimplePage(
  body: Buffer,
  contentType: string,
  url: URL,
): ListedFile[] | undefined {
  if (/json/i.test(contentType)) return parseJsonPage(body.toString(), url);
  return /html/i.test(contentType) ? parseHtmlPage(body.toString(), url) : undefined;
}

/** The page of the project `name`, in the form that `contentType` names. */
export function renderSimplePage(
  name: string,
  files: readonly ListedFile[],
  contentType: string,
): string {
  return /json/i.test(contentType) ? renderJsonPage(name, files) : renderHtmlPage(files);
}

function parseJsonPage(text: string, base: URL): ListedFile[] | undefined {
  try {
    const { files } = JSON.parse(text) as { files: Array<Record<string, unknown>> };
    return files.map((file) => {
      const link = parseLink(file.url as string, base)!;
      const metadata = file["core-metadata"] ?? file["dist-info-metadata"];
      return {
        ...link,
        filename: textOf(file.filename) ?? link.filename,
        hashes: { ...link.hashes, ...digests(file.hashes) },
        requiresPython: textOf(file["requires-python"]),
        metadata: metadata ? digests(metadata) : undefined,
        oldMetadataKey: file["dist-info-metadata"] ? true : undefined,
        yanked: file.yanked ? (textOf(file.yanked) ?? "") : undefined,
        size: typeof file.size === "number" ? file.size : undefined,
        uploadTime: textOf(file["upload-time"]),
      };
    });
  } catch {
    return undefined;
  }
}

function parseHtmlPage(text: string, url: URL): ListedFile[] {
  const files: ListedFile[] = [];
  let base = url;
  const onopentag = (tag: string, attributes: Record<string, string | undefined>): void => {
    const { href, rel } = attributes;
    if (tag === "base" && href && base === url) base = URL.parse(href, url.href) ?? url;
    const link = tag === "a" && href ? parseLink(href, base) : undefined;
    if (!link) return;
    const metadata = attributes["data-core-metadata"] ?? attributes["data-dist-info-metadata"];
    files.push({
      ...link,
      requiresPython: textOf(attributes["data-requires-python"]),
      metadata: metadata === undefined || metadata === "false" ? undefined : parseDigest(metadata),
      yanked: attributes["data-yanked"],
      uploadTime: textOf(attributes["data-upload-time"]),
      rel: /homepage|download/.exec(rel ?? "")?.[0],
    });
  };
  new Parser({ onopentag }).end(text);
  return files;
}

function parseLink(href: string, base: URL): ListedFile | undefined {
  const url = URL.parse(href, base.href);
  if (!url) return undefined;
  const hashes = parseDigest(url.hash.slice(1));
  if (Object.keys(hashes).length > 0) url.hash = "";
  return { filename: filenameOf(url), url: url.href, hashes };
}

function parseDigest(text: string): Record<string, string> {
  const [, algorithm, digest] = /^(md5|sha\w+|blake2\w+)=([\da-f]+)$/i.exec(text) ?? [];
  return algorithm && digest ? { [algorithm]: digest } : {};
}

function digests(value: unknown): Record<string, string> {
  const entries = Object.entries(typeof value === "object" ? (value ?? {}) : {});
  return Object.fromEntries(entries.filter(([, digest]) => typeof digest === "string").sort());
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value ? value : undefined;
}

function renderJsonPage(name: string, files: readonly ListedFile[]): string {
  const versions = files.flatMap(({ filename }) => parseDistributionName(filename)?.version ?? []);
  const sized = files.every(({ size }) => size !== undefined);
  const metadata = ({ metadata: digests }: ListedFile): object | true | undefined =>
    digests && (formatDigest(digests) ? digests : true);
  return JSON.stringify({
    meta: { "api-version": sized ? "1.1" : "1.0" },
    name,
    versions: sized ? [...new Set(versions)] : undefined,
    files: files.map((file) => ({
      filename: file.filename,
      url: file.url,
      hashes: file.hashes,
      "requires-python": file.requiresPython,
      "core-metadata": metadata(file),
      "dist-info-metadata": file.oldMetadataKey && metadata(file),
      yanked: file.yanked === undefined ? undefined : file.yanked || true,
      size: file.size,
      "upload-time": file.uploadTime,
    })),
  });
}

function renderHtmlPage(files: readonly ListedFile[]): string {
  const links = files.map((file) => {
    const digest = formatDigest(file.hashes);
    const metadata = file.metadata && (formatDigest(file.metadata) ?? "true");
    const attributes = Object.entries({
      href: digest ? `${file.url.split("#")[0]}#${digest}` : file.url,
      rel: file.rel,
      "data-requires-python": file.requiresPython,
      "data-core-metadata": metadata,
      // The only name that pip 22.3 to 23.1 knows.
      "data-dist-info-metadata": metadata,
      "data-yanked": file.yanked,
      "data-upload-time": file.uploadTime,
    }).flatMap(([name, value]) => (value === undefined ? [] : `${name}="${escapeHtml(value)}"`));
    return `<a ${attributes.join(" ")}>${escapeHtml(file.filename)}</a><br>\n`;
  });
  return `<!DOCTYPE html>\n<html><body>\n${links.join("")}</body></html>\n`;
}

function formatDigest(hashes: Record<string, string>): string | undefined {
  const algorithm = "sha256" in hashes ? "sha256" : Object.keys(hashes)[0];
  return algorithm && `${algorithm}=${hashes[algorithm]}`;
}

function escapeHtml(text: string): string {
  const names: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot" };
  return text.replace(/[&<>"]/g, (character) => `&${names[character]};`);
}
