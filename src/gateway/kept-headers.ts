import { isSecretParameter, redactUrls, type Secrets } from "../support/secrets.js";
import type { Reply } from "./reply.js";

type Headers = Record<string, string>;

/** All that a package manager is shown. Given a checksum header, some would not fetch its file. */
const ESSENTIAL = /^content-(type|encoding|disposition)$/;
/** Those that say what the body is, or where it goes on. */
const DESCRIPTIVE = /^(link|content-(language|md5)|(content-|repr-)?digest)$/;
const PAGING = /(^|-)(pages?|paging|pagination|total|next|continuation|cursor)(-|$)/;
/** Those of the connection, of caches, of browsers' policies, and of the gateway's own answer. */
const STANDARD =
  /^(content-.*|accept-.*|access-control-.*|cross-origin-.*|.*-authenticate|connection|keep-alive|transfer-encoding|trailer|upgrade|location|refresh|vary|allow|pragma|priority|warning|status|alt-svc|nel|p3p|expect-ct|etag|last-modified)$/;
/** Words in the names of those that tell of one request, one machine or one user. */
const PASSING = new RegExp(
  `(^|-)(${`id|ids|uuid|via|age|date|time|timer|timing|timestamp|expires|expiry|expiration|duration
  |elapsed|latency|runtime|took|now|retry|ttl|hits?|served|server|powered|host|hostname|node|pod|ip
  |instance|backend|upstream|origin|proxy|lb|edge|pop|dc|region|zone|country|geo|cdn|cf|fastly|akamai
  |varnish|azure|msedge|envoy|vercel|nf|fly|b3|nonce|session|email|account|tenant|scopes?|policy|security
  |options|protection|report|reporting|robots|debug|serial|storage|replication|surrogate`.replace(
    /\s/g,
    "",
  )})(-|$)` +
    "|request|trace|correlation|cache|rate-?limit|quota|user|forwarded|cookie|auth|csrf|xsrf|uploadid|-id-?\\d",
);

export function essentialHeaders(headers: Reply["headers"]): Headers {
  return select(headers, (name) => ESSENTIAL.test(name));
}

/** Whether a header is the server's own, and not known to change from one request to the next. */
export function isOwnHeader(name: string): boolean {
  if (STANDARD.test(name) || DESCRIPTIVE.test(name) || isSecretParameter(name)) return false;
  return PAGING.test(name)
    ? !/request|cache|time|duration|speed|generated/.test(name)
    : !PASSING.test(name);
}

/**
 * The headers of `reply` that hold for any request, as they were served. No name says whether a
 * server's own header or its `ETag` does, so `askAgain` is used to see them a second time.
 */
export async function stableHeaders(
  { headers, url }: Reply,
  digest: string,
  askAgain: (conditions: Headers) => Promise<Reply["headers"] | undefined>,
): Promise<Headers> {
  const kept = select(headers, (name) => ESSENTIAL.test(name) || DESCRIPTIVE.test(name));
  // The client does not see the redirects that a relative link starts from.
  kept.link &&= kept.link.replace(/<([^>]*)>/g, (whole, target: string) =>
    URL.canParse(target) ? whole : `<${URL.parse(target, url.href)?.href ?? target}>`,
  );
  const { etag, date, "last-modified": modified } = select(headers, () => true);
  // A page that is made for each request gives the present time.
  if (modified && Date.parse(modified) < (Date.parse(date ?? "") || Date.now()) - 1000)
    kept["last-modified"] = modified;

  const own = Object.entries(select(headers, isOwnHeader));
  if (own.length === 0 && !etag) return kept;
  const second = await askAgain(own.length === 0 ? { "if-none-match": etag! } : {});
  const again = select(second ?? {}, () => true);
  // A cursor may be new each time, and a client that lacked it would stop at the first page.
  for (const [name, value] of own)
    if (again[name] === value || PAGING.test(name)) kept[name] = value;
  if (etag) kept.etag = (again.etag ?? etag) === etag ? etag : `"${digest}"`;
  return kept;
}

/** `headers` as they may be recorded, in a fixed order. */
export function withoutSecrets(headers: Headers, { values }: Secrets): Headers {
  const entries = Object.entries(headers)
    .map(([name, value]) => [name, redactUrls(value)] as const)
    .filter(([, value]) => ![...values].some((secret) => value.includes(secret)));
  return Object.fromEntries(entries.sort());
}

export function select(headers: Reply["headers"], test: (name: string) => boolean): Headers {
  return Object.fromEntries(
    Object.entries(headers).flatMap(([name, value]) =>
      value !== undefined && test(name) ? [[name, [value].flat().join(", ")]] : [],
    ),
  );
}
