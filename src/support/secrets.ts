import { decodeLoosely } from "./text.js";
/** The names of query parameters, options and variables whose values are secret. */
export const SECRET_NAME =
  /^(.*[-_;.])?((auth)?token|secret|password|passwd|signature|credential|api[-_]?key|(access|secret)[-_]?key(id)?|sig|auth|jwt)$/i;
/** A token that only says where a list goes on. */
const PAGING_TOKEN =
  /(^|[-_;.$])(page|paging|pagination|continuation|continue|next|prev|start|starting|cursor|marker|resumption|skip|scroll)[-_.]token$/i;
/** The rest of a signed URL is no secret, but is new each time. */
const SIGNING_PARAMETER = /^(amp;)?x-(amz|goog)-/i;

export const REDACTED = "REDACTED";

/** For a message on a malformed URL, which does not show the password that may be the cause. */
export const ESCAPE_PASSWORD = "Percent-encode any #, / or ? in a password.";

/**
 * `scheme://user:password@`, where the password holds a character that ends a host or a quotation.
 * What reads as a port is no password: `host:8080/@scope/name` is an ordinary address.
 */
const UNESCAPED_LOGIN =
  /\b([a-z][a-z\d+.-]{0,20}:\/\/)([^\s"'<>\\/?#:[]*):(?!\d{1,5}\b)[^\s"'<>\\/?#@]*['/?#][^\s"<>\\@]{0,2000}@/gi;

/** Whether the query parameter or header of this name holds a secret. */
export function isSecretParameter(name: string): boolean {
  return SECRET_NAME.test(name) && !PAGING_TOKEN.test(name);
}

/** `text` with every URL in it freed of passwords, tokens and signatures. */
export function redactUrls(text: string): string {
  // Without its password, such a login is an ordinary one for the second pass.
  const plain = text.replace(UNESCAPED_LOGIN, (whole, scheme: string, user: string) =>
    // In `ssh://git@host:team/app@v1`, a path follows the colon.
    /ssh/i.test(scheme) && user.includes("@") ? whole : `${scheme}${user}:@`,
  );
  return plain.replace(/\b[a-z][a-z\d+.-]{0,20}:\/\/[^\s"'<>\\]+/gi, (url) =>
    url
      .replace(/^([^/]*)\/\/([^/?#]*)@/, (_, scheme: string, user: string) =>
        // An SSH user name is part of the address; anywhere else it may be a token.
        /ssh/i.test(scheme) ? `${scheme}//${user.split(":")[0]}@` : `${scheme}//`,
      )
      .replace(/([?&])([^=&#]+)=([^&#]*)/g, (whole, mark: string, name: string) =>
        isSecretParameter(name) || SIGNING_PARAMETER.test(name)
          ? `${mark}${name}=${REDACTED}`
          : whole,
      ),
  );
}

/** The values that `redactUrls` would take out of `url`. */
export function secretsInUrl(url: URL): string[] {
  // A file may hold one as it was sent, or decoded with or without `+` for a space.
  const values = [...url.search.matchAll(/[?&]([^=&]+)=([^&]*)/g)]
    .filter(([, name]) => isSecretParameter(decodeLoosely(name!)))
    .flatMap(([, , value = ""]) => [
      value,
      decodeLoosely(value),
      decodeLoosely(value.replaceAll("+", " ")),
    ]);
  const user = /ssh/.test(url.protocol) ? "" : url.username;
  return [...new Set([decodeLoosely(url.password || user), ...values])].filter(Boolean);
}

/** Shorter values turn up in ordinary text, where a match would mean nothing. */
const SHORTEST_SECRET = 8;

/** The credentials that a run has used, so that none is printed or shipped. */
export class Secrets {
  readonly values = new Set<string>();
  private readonly hidden = new Set<string>();

  /** Keeps a value out of logs, though it would do no harm in a file. */
  hide(...values: string[]): void {
    for (const value of values) if (value.length >= SHORTEST_SECRET) this.hidden.add(value);
  }

  add(...values: string[]): void {
    for (const value of values) if (value.length >= SHORTEST_SECRET) this.values.add(value);
  }

  redact(text: string): string {
    // A command line is logged before its request shows what in it is secret.
    let result = redactUrls(text).replace(/(authorization: *\w+ +)[\w.~+/=-]+/gi, `$1${REDACTED}`);
    // The longest goes first, since one secret may hold another.
    const known = [...this.values, ...this.hidden].sort((a, b) => b.length - a.length);
    for (const value of known) result = result.replaceAll(value, REDACTED);
    return result;
  }
}

/** The secrets in a request header, in each form that a file might hold them. */
export function secretsInHeader(name: string, value: string): string[] {
  if (name === "cookie") return value.split(/;\s*/);
  if (name !== "authorization") return isSecretParameter(name) ? [value] : [];
  const token = value.slice(value.indexOf(" ") + 1);
  if (!/^basic /i.test(value)) return [token];
  const pair = Buffer.from(token, "base64").toString();
  const [user = "", ...rest] = pair.split(":");
  const password = rest.join(":") || user;
  return [
    token,
    pair,
    password,
    encodeURIComponent(password),
    Buffer.from(password).toString("base64"),
  ];
}
