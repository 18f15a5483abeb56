import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, errorMessage, ReleaseError } from "../support/errors.js";
import { ownVersion } from "../support/own-files.js";
import { once } from "../support/once.js";
import { type Secrets, secretsInHeader, secretsInUrl } from "../support/secrets.js";
import type { Ask } from "./backend.js";
import { fetchFailed } from "./failures.js";
import { connect, type Connections } from "./connections.js";
import { isOwnHeader, select } from "./kept-headers.js";
import { Logins } from "./logins.js";
import type { Reply } from "./reply.js";
import { readRefusal, reasonOf, retryAfter } from "./refusal.js";
import { mirrored, splitCredential, type UpstreamSettings } from "./upstream-settings.js";

interface Request extends Pick<Ask, "url" | "headers" | "admit"> {
  /** The package-URL type of the package manager that asks. */
  client?: string;
}

/** The name servers say that there is no such host. */
export class UnknownHost extends Error {}

const MOST_REDIRECTS = 20;
const LONGEST_WAIT = 120_000;
/** Headers that may follow a redirect to another origin; any other could be a credential. */
const PUBLIC_HEADER = /^(accept(-.*)?|user-agent|if-.*)$/;

/** Fetches from the real network, with the user's mirrors, proxy, authorities and credentials. */
export class Upstream {
  private readonly logins = new Logins();
  private readonly agent = once(() => `source-release/${ownVersion()}`);
  /** Origins that have used up their retries, and not answered since. */
  private readonly down = new Set<string>();
  private readonly answered = new Set<string>();
  private connections: Promise<Connections> | undefined;

  constructor(
    readonly settings: UpstreamSettings,
    readonly secrets: Secrets,
    private readonly signal?: AbortSignal,
  ) {}

  /** Hands the final reply to `consume`, and starts over if that or the request fails in passing. */
  async get<T>(request: Request, consume: (reply: Reply) => Promise<T>): Promise<T> {
    const { url } = request;
    const wasDown = this.down.has(url.origin);
    for (let attempt = 0; ; attempt++) {
      let wait = 250 * 2 ** attempt;
      let reply: Reply | undefined;
      try {
        reply = await this.follow(request);
        const { status } = reply;
        const pause = retryAfter(reply);
        // Some servers tell of a rate limit with 403.
        const passing =
          status >= 500 || [408, 429].includes(status) || (status === 403 && pause !== undefined);
        if (!passing) {
          this.down.delete(url.origin);
          return await consume(reply);
        }
        wait = Math.max(wait, pause ?? 0);
        const body = await readRefusal(reply).catch(() => "");
        const reason = reasonOf(reply, this.secrets.redact(body));
        const until =
          wait > LONGEST_WAIT ? `, and asks for a pause of ${Math.ceil(wait / 1000)} s` : "";
        throw new Error(`the server answered ${status}${reason ? ` ("${reason}")` : ""}${until}`);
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
        // A build that goes on with its next source must not wait anew for each file.
        if (final || attempt >= this.settings.retries || wasDown) {
          this.down.add(url.origin);
          throw fetchFailed(url.href, this.secrets.redact(errorMessage(error) || code));
        }
      } finally {
        void reply?.body.dump().catch(() => {});
      }
      await sleep(wait, undefined, { signal: this.signal });
    }
  }

  /** Gets ready for the first request, and contacts nobody. A failure is left for that request. */
  warmUp(): void {
    (this.connections ??= connect(this.settings)).catch(() => {});
  }

  /** Call it only while no request is under way. */
  reconfigure(changes: Partial<UpstreamSettings>): Promise<void> {
    Object.assign(this.settings, changes);
    return this.close();
  }

  async close(): Promise<void> {
    const { connections } = this;
    this.connections = undefined;
    await (await connections?.catch(() => undefined))?.close();
  }

  private async follow({ url: start, headers: given, admit, client }: Request): Promise<Reply> {
    const connections = await (this.connections ??= connect(this.settings));
    const cookies = new Map<string, string[]>();
    const inUrls = new Map<string, Record<string, string>>();
    /** The client is shown no redirect, and some servers describe a file there. */
    let described = {};
    let url = start;
    for (let hop = 0; hop <= MOST_REDIRECTS; hop++) {
      const address = splitCredential(mirrored(url.href, this.settings.mirrors));
      const target = new URL(address.url);
      for (const { headers } of address.credentials) inUrls.set(target.origin, headers);
      const passed = select(
        given,
        (name) => target.origin === start.origin || PUBLIC_HEADER.test(name),
      );
      const asker = { type: client, authorization: passed.authorization };
      const headers: Record<string, string> = {
        "user-agent": this.agent(),
        ...passed,
        ...(inUrls.get(target.origin) ??
          this.logins.headersFor(target, asker, this.settings.credentials)),
      };
      const jar = cookies.get(target.origin) ?? [];
      if (jar.length > 0) headers.cookie = [headers.cookie ?? [], jar].flat().join("; ");
      this.secrets.add(
        ...secretsInUrl(target),
        ...Object.entries(headers).flatMap((header) => secretsInHeader(...header)),
      );

      const reply = await connections.to(target).request({
        origin: target.origin,
        path: target.pathname + target.search,
        method: "GET",
        headers,
        signal: this.signal,
      });
      this.answered.add(target.hostname);
      const { location, "set-cookie": set = [] } = reply.headers;
      if (![301, 302, 303, 307, 308].includes(reply.statusCode) || typeof location !== "string") {
        const { statusCode: status, statusText, body } = reply;
        return { url, status, statusText, headers: { ...described, ...reply.headers }, body };
      }
      described = { ...described, ...select(reply.headers, isOwnHeader) };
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
}
