import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import type { CacheEntry, SharedCache } from "../cache/shared-cache.js";
import { errorCode } from "../support/errors.js";
import type { Answer, Ask } from "./backend.js";
import type { IndexFormat } from "./index-format.js";
import { essentialHeaders, select, stableHeaders, withoutSecrets } from "./kept-headers.js";
import { readRefusal, reasonOf } from "./refusal.js";
import type { Reply } from "./reply.js";
import type { Upstream } from "./upstream.js";
import { variantOf } from "./vary.js";

export interface Fetching {
  cache: SharedCache;
  upstream: Upstream;
  /** Its format, if an index page is asked for. */
  page?: IndexFormat;
  /** The package-URL type of the package manager that asks. */
  client?: string;
  /** A page or a package file, which holds for any client and needs few headers. */
  forPackages: boolean;
  /** What the cache has, to be used if the server says that it is current. */
  known?: CacheEntry;
}

type Fetched = Answer & Pick<CacheEntry, "validators">;

/** Headers about the client's connection or its own cache; upstream is asked for whole bodies. */
const LOCAL_HEADER =
  /^(host|connection|keep-alive|te|upgrade|expect|http2-settings|transfer-encoding|content-length|range|accept-encoding|if-.*|proxy-.*)$/;

/** Asks the server, and stores its answer in a form that another run would get too. */
export async function fetchAnswer(ask: Ask, fetching: Fetching): Promise<Fetched> {
  const { upstream, page, client, forPackages, known } = fetching;
  const get = <T>(more: object | undefined, consume: (reply: Reply) => Promise<T>): Promise<T> => {
    const headers = {
      ...select(ask.headers, (name) => !LOCAL_HEADER.test(name)),
      "accept-encoding": page ? "gzip" : "identity",
      ...more,
    };
    return upstream.get({ ...ask, client, headers }, consume);
  };
  const [reply, answer] = await get(
    known?.validators,
    async (reply) =>
      [
        reply,
        reply.status === 304 && known ? undefined : await store(ask, reply, fetching),
      ] as const,
  );
  if (!answer) {
    const gainedPages = !forPackages && reply.headers.link && !known!.headers.link;
    return gainedPages
      ? fetchAnswer(ask, { ...fetching, known: undefined })
      : { ...known!, cached: true };
  }
  if (forPackages) return answer;
  const vary = variantOf(reply.headers.vary, ask.headers);
  if (!answer.body) return { ...answer, vary };

  const served = await stableHeaders(reply, answer.body.sha256, (conditions) =>
    get(conditions, async ({ status, headers }) => (status < 400 ? headers : undefined)).catch(
      (error: unknown) => {
        if (errorCode(error) !== "FETCH_FAILED") throw error;
        return undefined;
      },
    ),
  );
  const headers = withoutSecrets(served, upstream.secrets);
  // The next page's link must work while recording, signature and all.
  const transient = { ...answer.transient, ...select(served, (name) => name === "link") };
  return { ...answer, headers, vary, transient };
}

async function store(ask: Ask, reply: Reply, fetching: Fetching): Promise<Fetched> {
  const { cache, page } = fetching;
  const { status } = reply;
  const transient = Object.fromEntries(
    ["set-cookie", "www-authenticate"].flatMap((name) =>
      reply.headers[name] ? [[name, reply.headers[name]]] : [],
    ),
  );
  if (status >= 400) return refusal(ask, reply, fetching, transient);
  if (status >= 300 || status === 204) return { status, headers: {}, transient };

  const headers = essentialHeaders(reply.headers);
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

/** An error's body often holds a request number, which would make releases differ. */
async function refusal(
  { url }: Ask,
  reply: Reply,
  { cache, upstream, page, client }: Fetching,
  transient: Answer["transient"],
): Promise<Fetched> {
  const { status } = reply;
  const text = upstream.secrets.redact(await readRefusal(reply));
  const read = page?.readRefusal?.(url, text);
  if (read) return { status, headers: {}, body: await cache.add([Buffer.from(read)]) };
  const reason = reasonOf(reply, text);
  const answer = { status, headers: {}, reason: reason && upstream.secrets.redact(reason) };
  if (!client) return { ...answer, transient };
  // A package manager only prints it. Any other client might keep it, and the install has none.
  const shown = select(reply.headers, (name) => /^(content-type|npm-notice)$/.test(name));
  return { ...answer, text, transient: { ...transient, ...shown } };
}
