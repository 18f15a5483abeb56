import fs from "node:fs";
import path from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import type { CacheEntry, SharedCache } from "../cache/shared-cache.js";
import { type Task, warn } from "../support/events.js";
import type { IndexFormat } from "./index-format.js";
import { once } from "../support/once.js";
import { redactUrls } from "../support/secrets.js";
import { acceptVariant, type Answer, type Ask, type Responder } from "./backend.js";
import { notCached } from "./failures.js";
import { loopbackPorts } from "./loopback.js";
import { type Reply, UnknownHost, type Upstream } from "./upstream.js";

export interface LiveOptions extends Task {
  cache: SharedCache;
  upstream: Upstream;
  formats: readonly IndexFormat[];
  /** The `--offline` flag. */
  offline: boolean;
}

/** Headers about the client's connection or its own cache; upstream is asked for whole bodies. */
const LOCAL_HEADER =
  /^(host|connection|keep-alive|te|upgrade|expect|http2-settings|transfer-encoding|content-length|range|accept-encoding|if-.*|proxy-.*)$/;
/** The only response headers that are kept; the others vary from one request to the next. */
const KEPT_HEADERS = ["content-type", "content-encoding", "content-disposition"];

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
    const key = `${url} ${acceptVariant(ask.headers) ?? ""}`;
    const cached = await cache.lookup(key);
    if (offline || (ask.offline ?? upstream.settings.offline)) {
      if (!cached) throw notCached(url);
      return { ...cached, cached: true };
    }
    // Two URLs that differ in a secret share a key, so the cache says nothing about either.
    const known = url === ask.url.href && cached?.body ? cached : undefined;
    const fixed = known?.body && !ask.fresh && formats.some((format) => format.identify(ask.url));
    // A client asks again when a file fails its checksum: the version may have been republished.
    const again = askedBefore.has(key);
    askedBefore.add(key);
    const trusted = fixed && (!again || (await ask.confirms?.(known.body!)));
    if (trusted) return { ...known, cached: true, unconfirmed: true };

    const page = formats.some((format) => format.isPage(ask.url, ask.headers));
    const headers = {
      ...Object.fromEntries(
        Object.entries(ask.headers).filter(([name]) => !LOCAL_HEADER.test(name)),
      ),
      "accept-encoding": page ? "gzip" : "identity",
      ...known?.validators,
    };
    const entry = await upstream
      .get({ ...ask, headers }, async (reply): Promise<CacheEntry & Answer> => {
        if (reply.status === 304 && known) return { ...known, cached: true };
        return { url, ...(await store(ask, reply, page, cache)) };
      })
      .catch((error: unknown): CacheEntry & Answer => {
        if (!(error instanceof UnknownHost)) throw error;
        warn(options, `${url} is recorded as not found: ${error.message}.`);
        return { url, status: 404, headers: {} };
      });
    // A refusal says nothing against a body that was fetched earlier.
    if (!entry.cached && (entry.status < 400 || !cached?.body)) {
      await cache.remember(key, entry);
    }
    loopbackPorts([url]).forEach(rememberPort);
    return entry;
  };
}

async function store(
  ask: Ask,
  reply: Reply,
  page: boolean,
  cache: SharedCache,
): Promise<Omit<CacheEntry, "url"> & Answer> {
  const { status } = reply;
  const transient = pick(reply.headers, ["set-cookie", "www-authenticate"]);
  // An error's body often holds a request number, which would make releases differ.
  if (status >= 300 || status === 204) return { status, headers: {}, transient };

  const headers = pick(reply.headers, KEPT_HEADERS) as Record<string, string>;
  const moved = reply.url.href !== ask.url.href;
  // Redirects are hidden, since they may be signed or new each time. But a page's links are
  // relative to where it really is.
  const hasLinks = /html|pypi\.simple/.test(String(headers["content-type"]));
  if (moved && hasLinks && !reply.url.search && !reply.url.username) {
    return { status: 302, headers: { location: reply.url.href }, transient };
  }
  const inflate = page && headers["content-encoding"] === "gzip";
  if (inflate) delete headers["content-encoding"];
  const body = await cache.add(
    inflate ? pipeline(reply.body, createGunzip(), () => {}) : reply.body,
  );
  // A date is too coarse to prove that a file is unchanged, and a validator holds for one URL.
  const { etag } = reply.headers;
  const validators = typeof etag === "string" && !moved ? { "if-none-match": etag } : undefined;
  return { status, headers, body, validators, transient };
}

function pick(headers: Reply["headers"], names: string[]): Record<string, string | string[]> {
  return Object.fromEntries(
    names.flatMap((name) => (headers[name] ? [[name, headers[name]]] : [])),
  );
}
