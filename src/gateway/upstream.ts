import { setTimeout as sleep } from "node:timers/promises";
import type { Dispatcher } from "undici";
import { errorCode, errorMessage, ReleaseError } from "../support/errors.js";
import { once } from "../support/once.js";
import { type Secrets, secretsInHeader, secretsInUrl } from "../support/secrets.js";
import type { Ask } from "./backend.js";
import { fetchFailed } from "./failures.js";
import { trustContext } from "./trust.js";
import {
  chooseProxies,
  credentialFor,
  mirrored,
  readNetrc,
  splitCredential,
  type UpstreamSettings,
} from "./upstream-settings.js";

type Request = Pick<Ask, "url" | "headers" | "admit">;

export interface Reply {
  /** Where the redirects led, as it would be without mirrors. */
  url: URL;
  status: number;
  headers: Dispatcher.ResponseData["headers"];
  body: Dispatcher.ResponseData["body"];
}

/** The name servers say that there is no such host. */
export class UnknownHost extends Error {}

const MOST_REDIRECTS = 20;
const LONGEST_WAIT = 120_000;
/** Headers that may follow a redirect to another origin; any other could be a credential. */
const PUBLIC_HEADER = /^(accept(-.*)?|user-agent|if-.*)$/;

/** Fetches from the real network, with the user's mirrors, proxy, authorities and credentials. */
export class Upstream {
  private readonly netrc = once(readNetrc);
  private readonly answered = new Set<string>();
  private dispatcher: Promise<Dispatcher> | undefined;

  constructor(
    readonly settings: UpstreamSettings,
    private readonly secrets: Secrets,
    private readonly signal?: AbortSignal,
  ) {}

  /** Hands the final reply to `consume`, and starts over if that or the request fails in passing. */
  async get<T>(request: Request, consume: (reply: Reply) => Promise<T>): Promise<T> {
    const { url } = request;
    for (let attempt = 0; ; attempt++) {
      let wait = 250 * 2 ** attempt;
      let reply: Reply | undefined;
      try {
        reply = await this.follow(request);
        if (reply.status < 500 && reply.status !== 408 && reply.status !== 429)
          return await consume(reply);
        wait = Math.max(wait, retryAfter(reply.headers["retry-after"]));
        throw new Error(`the server answered ${reply.status}`);
      } catch (error) {
        this.signal?.throwIfAborted();
        const code = errorCode(error) ?? "";
        if (error instanceof ReleaseError || /^(ENOSPC|EDQUOT|EFBIG|EACCES|EROFS)$/.test(code))
          throw error;
        // A host that has answered and is now unknown means that the network has gone.
        const { hostname = "" } = error as { hostname?: string };
        if (code === "ENOTFOUND" && hostname === url.hostname && !this.answered.has(hostname)) {
          throw new UnknownHost(`there is no host named ${hostname}`);
        }
        const final = /CERT|SIGNATURE|ISSUER/.test(code) || wait > LONGEST_WAIT;
        if (final || attempt >= this.settings.retries)
          throw fetchFailed(url.href, errorMessage(error) || code);
      } finally {
        void reply?.body.dump().catch(() => {});
      }
      await sleep(wait, undefined, { signal: this.signal });
    }
  }

  /** Gets ready for the first request, and contacts nobody. A failure is left for that request. */
  warmUp(): void {
    (this.dispatcher ??= this.connect()).catch(() => {});
  }

  /** Call it only while no request is under way. */
  reconfigure(changes: Partial<UpstreamSettings>): Promise<void> {
    Object.assign(this.settings, changes);
    return this.close();
  }

  async close(): Promise<void> {
    const { dispatcher } = this;
    this.dispatcher = undefined;
    await (await dispatcher?.catch(() => undefined))?.destroy();
  }

  private async follow({ url: start, headers: given, admit }: Request): Promise<Reply> {
    const dispatcher = await (this.dispatcher ??= this.connect());
    const cookies = new Map<string, string[]>();
    let { credentials } = this.settings;
    let url = start;
    for (let hop = 0; hop <= MOST_REDIRECTS; hop++) {
      const address = splitCredential(mirrored(url.href, this.settings.mirrors));
      const target = new URL(address.url);
      credentials = [...address.credentials, ...credentials];
      const own = target.origin === start.origin;
      const login = this.netrc().get(target.hostname);
      const headers: Record<string, string> = {
        ...(login && { authorization: login }),
        ...Object.fromEntries(
          Object.entries(given).filter(([name]) => own || PUBLIC_HEADER.test(name)),
        ),
        ...credentialFor(target, credentials)?.headers,
      };
      const jar = cookies.get(target.origin) ?? [];
      if (jar.length > 0) headers.cookie = [headers.cookie ?? [], jar].flat().join("; ");
      this.secrets.add(
        ...secretsInUrl(target),
        ...Object.entries(headers).flatMap((header) => secretsInHeader(...header)),
      );

      const reply = await dispatcher.request({
        origin: target.origin,
        path: target.pathname + target.search,
        method: "GET",
        headers,
        signal: this.signal,
      });
      this.answered.add(target.hostname);
      const { location, "set-cookie": set = [] } = reply.headers;
      if (![301, 302, 303, 307, 308].includes(reply.statusCode) || typeof location !== "string") {
        return { url, status: reply.statusCode, headers: reply.headers, body: reply.body };
      }
      await reply.body.dump();
      cookies.set(target.origin, [...jar, ...[set].flat().map((cookie) => cookie.split(";")[0]!)]);
      const next = URL.parse(location, target.href);
      if (!next || !/^https?:$/.test(next.protocol))
        throw fetchFailed(start.href, "it redirects to no HTTP URL");
      url = this.unmirrored(next);
      admit?.(url.href);
    }
    throw fetchFailed(start.href, "it redirects in a loop");
  }

  private unmirrored(url: URL): URL {
    const reversed = this.settings.mirrors.map(({ prefix, replacement }) => ({
      prefix: splitCredential(replacement).url,
      replacement: prefix,
    }));
    return URL.parse(mirrored(url.href, reversed)) ?? url;
  }

  private async connect(): Promise<Dispatcher> {
    const { EnvHttpProxyAgent } = await import("undici");
    const { authorities, proxy, timeout } = this.settings;
    const tls = { secureContext: trustContext(authorities), rejectUnauthorized: true, timeout };
    const proxies = chooseProxies(proxy);
    // Given `proxyTls`, undici would speak TLS to a SOCKS proxy.
    const socks = Object.values(proxies).some((address) => /^socks5?:/i.test(address ?? ""));
    return new EnvHttpProxyAgent({
      ...proxies,
      connect: tls,
      requestTls: tls,
      proxyTls: socks ? undefined : tls,
      proxyTunnel: false,
      connections: 24,
      headersTimeout: timeout,
      bodyTimeout: timeout,
    });
  }
}

function retryAfter(header: string | string[] | undefined): number {
  const text = String(header);
  return (/^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()) || 0;
}
