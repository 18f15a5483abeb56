import os from "node:os";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { readIfPresent } from "../support/paths.js";
import { ESCAPE_PASSWORD } from "../support/secrets.js";
import { decodeLoosely } from "../support/text.js";
import { comparable, hasPrefix } from "../support/urls.js";

/** The user's way to the network. None of it ships. */
export interface UpstreamSettings {
  mirrors: readonly Mirror[];
  credentials: readonly Credential[];
  /** Certificates to trust beside the system's, as PEM text. */
  authorities: readonly string[];
  /** From a client's settings; the usual variables apply where there is none. */
  proxy?: Proxies;
  /** Milliseconds that a server may stay silent. */
  timeout: number;
  retries: number;
  /** Ask no server, and use the shared cache alone. */
  offline: boolean;
}

type Proxies = { httpProxy?: string; httpsProxy?: string; noProxy?: string };

export interface Mirror {
  prefix: string;
  replacement: string;
}

/** Headers for the URLs under `prefix`. A prefix that starts with `//` fits either scheme. */
export interface Credential {
  prefix: string;
  headers: Record<string, string>;
  /** It holds for the whole server where no other fits, and none has a prefix nearer to the URL. */
  loose?: boolean;
  /** Folders, such as `@team`, that mark a URL as this loose credential's wherever they stand. */
  scopes?: string[];
  /** It takes the place of this `Authorization` value, wherever the client sends that. */
  standIn?: string;
  /** The package-URL type of the clients that it is for. No other package manager gets it. */
  type?: string;
}

export const DEFAULT_UPSTREAM: UpstreamSettings = {
  mirrors: [],
  credentials: [],
  authorities: [],
  timeout: 60_000,
  retries: 4,
  offline: false,
};

/** Where to fetch `url` from. The longest prefix wins. */
export function mirrored(url: string, mirrors: readonly Mirror[]): string {
  const mirror = longest(mirrors.filter(({ prefix }) => hasPrefix(url, prefix)));
  if (!mirror) return url;
  const { prefix, replacement } = mirror;
  return url.startsWith(prefix)
    ? replacement + url.slice(prefix.length)
    : replacement + comparable(url).slice(comparable(prefix).length);
}

/** A client's proxies or else the usual variables, as URLs. Throws for one that cannot be used. */
export function chooseProxies(given: Proxies = {}): Proxies {
  const choose = (setting: string | undefined, variable: string): string | undefined => {
    const text = setting ?? process.env[variable] ?? process.env[variable.toUpperCase()];
    // As for curl and pip, a bare HOST:PORT is an HTTP proxy.
    const address = text?.replace(/^(?!\w+:\/\/)(?=.)/, "http://").replace(/^socks5h:/i, "socks5:");
    if (!address || /^(https?|socks5?):$/.test(URL.parse(address)?.protocol ?? "")) return address;
    const place = setting === undefined ? variable : "a package manager's settings";
    throw new ReleaseError(
      "FETCH_FAILED",
      `The proxy in ${place} is no http://, https:// or socks5:// address.`,
      `Correct it. ${ESCAPE_PASSWORD}`,
    );
  };
  return {
    httpProxy: choose(given.httpProxy, "http_proxy"),
    httpsProxy: choose(given.httpsProxy, "https_proxy"),
    noProxy: given.noProxy,
  };
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

/** Splits a URL that may hold `user:password@` into a public URL and a credential for its server. */
export function splitCredential(text: string): { url: string; credentials: Credential[] } {
  const url = URL.parse(text);
  if (!url || (!url.username && !url.password)) return { url: text, credentials: [] };
  const authorization = basicAuthorization(
    decodeLoosely(url.username),
    decodeLoosely(url.password),
  );
  url.username = url.password = "";
  return {
    url: url.href,
    credentials: [{ prefix: url.href, headers: { authorization }, loose: true }],
  };
}

/** `Authorization` values by host, from the user's `.netrc`. Its `default` entry goes to nobody. */
export function readNetrc(): Map<string, string> {
  const text = readIfPresent(process.env.NETRC ?? path.join(os.homedir(), ".netrc"));
  const words = [...text.replace(/^\s*#.*$/gm, "").matchAll(/"((?:\\.|[^"\\])*)"|\S+/g)].map(
    ([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word,
  );
  const entries: Array<Record<string, string | undefined>> = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    if (word === "machine" || word === "default") entries.push({});
    const entry = entries.at(-1);
    if (entry && /^(machine|login|password|account)$/.test(word)) entry[word] = words[++index];
  }
  const logins = entries
    .reverse()
    .flatMap(({ machine, login = "", password }) =>
      machine && password
        ? [[machine.toLowerCase(), basicAuthorization(login, password)] as const]
        : [],
    );
  return new Map(logins);
}

function longest<T extends { prefix: string }>(candidates: T[]): T | undefined {
  return candidates.sort((a, b) => b.prefix.length - a.prefix.length)[0];
}
