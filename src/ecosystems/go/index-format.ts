import { type PackageId, packageKey } from "../../cache/manifest.js";
import { compareText, decodeLoosely } from "../../support/text.js";
import type { IndexFormat, Page, Shipped } from "../../gateway/index-format.js";

/** The module proxy protocol. A module declares no licence, so its licence files speak for it. */
export const goIndex: IndexFormat = {
  type: "golang",
  identify,
  isFixed: isGo,
  pathInSource: ({ pathname }) => MODULE_FILE.exec(decodeLoosely(pathname))?.[0],
  // Go reads these tags whatever the status, and static hosts serve them from their 404 page.
  readRefusal: (url, body) => (url.search === "?go-get=1" ? importTags(body) : undefined),
  isPage,
  prune,
};

const MODULE_FILE =
  /\/([a-z\d-]+\.)+[a-z][a-z\d-]*(\/.+)?\/@(v\/[^/]+|latest)$|\/sumdb\/[^/]+\/supported$/;

const VERSION_PAGE = /\/@(v\/(list|[^/]+\.info)|latest)$/;
const CHECKSUM_DATABASE =
  /\/sumdb\/[^/]+\/supported$|\/lookup\/.+@v\d|\/tile\/\d+\/(\d+|data)\/[x\d/]+(\.p\/\d+)?$/;

function identify(url: URL): PackageId | undefined {
  // A proxy may have a path of its own. A module's path starts with a host name.
  const [, name, version] =
    /\/((?:[a-z\d-]+\.)+[a-z][a-z\d-]*(?:\/.+)?)\/@v\/(v\d+\.\d+\.\d+[^/]*)\.(?:zip|mod|info)$/.exec(
      decodeLoosely(url.pathname),
    ) ?? [];
  return name && version
    ? { type: "golang", name: withCapitals(name), version: withCapitals(version) }
    : undefined;
}

/** The protocol writes a capital as `!` and the small letter. */
function withCapitals(text: string): string {
  return text.replace(/!([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

function isGo(headers: Readonly<Record<string, string>>): boolean {
  return /^Go-http-client|^GoCommand/.test(headers["user-agent"] ?? "");
}

function isPage(url: URL, headers: Readonly<Record<string, string>>): boolean {
  if (!isGo(headers)) return false;
  const place = decodeLoosely(url.pathname);
  return url.search === "?go-get=1" || VERSION_PAGE.test(place) || CHECKSUM_DATABASE.test(place);
}

async function prune(
  pages: readonly Page[],
  shipped: Shipped,
): Promise<Array<string | null | undefined>> {
  // A version steers a query once Go has read its date, or the retractions in its go.mod.
  const dated = new Set(pages.flatMap(({ url }) => identify(url) ?? []).map(packageKey));
  return pages.map(({ url, read }) => {
    const place = decodeLoosely(url.pathname);
    if (url.search === "?go-get=1") return importTags(read().toString());
    // These answers change with every publication anywhere. Go has checked them by now.
    if (!VERSION_PAGE.test(place)) return null;
    if (!place.endsWith("/list")) return versionAndTime(read().toString());
    const ships = (version: string): boolean => {
      const escaped = version.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`);
      const id = identify(new URL(`./${encodeURIComponent(escaped)}.mod`, url));
      return id !== undefined && (shipped.has(id) || dated.has(packageKey(id)));
    };
    // Where a proxy has no `@latest`, Go goes by the time that may follow a version.
    const rows =
      read()
        .toString()
        .match(/^\S+( \d{4}-\S+)?/gm) ?? [];
    return [...new Set(rows)]
      .filter((row) => ships(row.split(" ")[0]!))
      .sort(compareText)
      .map((row) => `${row}\n`)
      .join("");
  });
}

/** The tags that name a module's repository, without the page around them. */
function importTags(html: string): string | undefined {
  return html.match(/<meta\s[^>]*\bname=["']?go-import\b[^>]*>/gi)?.join("\n");
}

/** A proxy may add where it got a version from, at any later time. */
function versionAndTime(text: string): string | undefined {
  try {
    const { Version, Time } = JSON.parse(text) as Record<string, unknown>;
    return Version ? JSON.stringify({ Version, Time }) : undefined;
  } catch {
    return undefined;
  }
}
