import fs from "node:fs";
import path from "node:path";
import type { CacheEntry, SharedCache } from "../cache/shared-cache.js";
import { type Task, warn } from "../support/events.js";
import { identify, type IndexFormat } from "./index-format.js";
import { once } from "../support/once.js";
import { redactUrls } from "../support/secrets.js";
import { acceptVariant, type Answer, type Ask, type Responder } from "./backend.js";
import { notCached, SKIP_IT } from "./failures.js";
import { type Fetching, fetchAnswer } from "./fetch-answer.js";
import { essentialHeaders, isOwnHeader, select } from "./kept-headers.js";
import { loopbackPorts } from "./loopback.js";
import { UnknownHost, type Upstream } from "./upstream.js";
import { fitsVariant, valuesOf } from "./vary.js";

export interface LiveOptions extends Task {
  cache: SharedCache;
  upstream: Upstream;
  formats: readonly IndexFormat[];
  /** The `--offline` flag. */
  offline: boolean;
}

const SMALL_BODY = 1 << 20;

/** Answers from the network, or from the shared cache where that is known to give the same. */
export function liveResponder(options: LiveOptions): Responder {
  const { cache, upstream, formats, offline } = options;
  const askedBefore = new Set<string>();
  // Offline, nothing listens on a local registry's port, and it must still count as an origin.
  const rememberPort = once((port: number) =>
    fs.writeFileSync(path.join(cache.folder("ports"), String(port)), ""),
  );

  return async (ask) => {
    ask.admit?.(ask.url.href);
    const url = redactUrls(ask.url.href);
    const kind = classify(ask, formats);
    const { key, cached } = await lookUp(cache, ask, kind.forPackages);
    if (offline || (ask.offline ?? upstream.settings.offline)) {
      if (!cached) throw notCached(url);
      return { ...cached, cached: true };
    }
    // Two URLs that differ in a secret share a key, so the cache says nothing about either.
    const known = url === ask.url.href && cached?.body ? cached : undefined;
    // A client asks again when a file fails its checksum: the version may have been republished.
    const again = askedBefore.has(key);
    askedBefore.add(key);
    if (known && !kind.page && !ask.fresh && (await ask.confirms?.(known.body!, again)))
      return { ...known, cached: true, unconfirmed: true };

    const current = known && (kind.forPackages || hasWholeHeaders(known)) ? known : undefined;
    const answer = await fetchAnswer(ask, { ...kind, cache, upstream, known: current }).catch(
      (error: unknown): Answer => {
        if (!(error instanceof UnknownHost)) throw error;
        warn(options, `${url} is recorded as not found: ${error.message}. ${SKIP_IT}`);
        return { status: 404, headers: {} };
      },
    );
    // A refusal says nothing against a body that was fetched earlier.
    if (!answer.cached && (answer.status < 400 || !cached?.body)) {
      await cache.remember(key, { ...answer, url });
    }
    loopbackPorts([url]).forEach(rememberPort);
    return answer;
  };
}

function classify(
  { url, headers }: Ask,
  formats: readonly IndexFormat[],
): Pick<Fetching, "page" | "client" | "forPackages"> {
  const page = formats.find((format) => format.isPage(url, headers));
  const manager = formats.find(({ agent }) => agent?.test(headers["user-agent"] ?? ""));
  const client = manager ?? page ?? formats.find((format) => format.isFixed?.(headers, false));
  const forPackages = Boolean(page ?? manager ?? identify(formats, url));
  return { page, client: client?.type, forPackages };
}

/** The first variant of a URL has its plain key. Any other's key ends in the values that chose it. */
async function lookUp(
  cache: SharedCache,
  { url, headers }: Ask,
  forPackages: boolean,
): Promise<{ key: string; cached?: CacheEntry }> {
  const key = `${redactUrls(url.href)} ${acceptVariant(headers) ?? ""}`;
  const cached = await cache.lookup(key);
  if (cached && forPackages) {
    const { location } = cached.headers;
    const kept = location ? { location } : essentialHeaders(cached.headers);
    return { key, cached: { ...cached, headers: kept, vary: undefined } };
  }
  if (!cached?.vary || fitsVariant(cached.vary, headers)) return { key, cached };
  const own = `${key} ${JSON.stringify(valuesOf(Object.keys(cached.vary), headers))}`;
  return { key: own, cached: await cache.lookup(own) };
}

/**
 * Whether a 304 would vouch for the headers too. An entry with no `ETag` among them was written
 * when fewer were kept, and a list's count and links may change while its first page does not.
 */
function hasWholeHeaders({ headers, body }: CacheEntry): boolean {
  const more = select(headers, (name) => name === "link" || isOwnHeader(name));
  return "etag" in headers && (Object.keys(more).length === 0 || body!.size > SMALL_BODY);
}
