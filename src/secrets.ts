const SECRET_PARAMETER =
  /^(.*[-_])?(token|secret|password|passwd|signature|credential|api[-_]?key|access[-_]?key(id)?)$|^(sig|auth|jwt|x-amz-.*|x-goog-.*)$/i;

export const REDACTED = "REDACTED";

/** `text` with every URL in it freed of passwords, tokens and signatures. */
export function redactUrls(text: string): string {
  return text.replace(/\b[a-z][a-z\d+.-]{0,20}:\/\/[^\s"'<>]+/gi, (url) =>
    url
      .replace(/^([^/]*)\/\/([^/?#]*)@/, (_, scheme: string, user: string) =>
        // An SSH user name is part of the address; anywhere else it may be a token.
        /ssh/i.test(scheme) ? `${scheme}//${user.split(":")[0]}@` : `${scheme}//`,
      )
      .replace(/([?&])([^=&#]+)=([^&#]*)/g, (whole, mark: string, name: string) =>
        SECRET_PARAMETER.test(name) ? `${mark}${name}=${REDACTED}` : whole,
      ),
  );
}

/** The values that `redactUrls` would take out of `url`. */
export function secretsInUrl(url: URL): string[] {
  const values = [...url.searchParams].filter(([name]) => SECRET_PARAMETER.test(name));
  const user = /ssh/.test(url.protocol) ? "" : url.username;
  return [decodeLoosely(url.password || user), ...values.map(([, value]) => value)].filter(Boolean);
}

/** Undoes percent-encoding, and leaves text that is not validly encoded as it is. */
export function decodeLoosely(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Shorter values turn up in ordinary text, where a match would mean nothing. */
const SHORTEST_SECRET = 8;

/** The credentials that a run has used, so that none is printed or shipped. */
export class Secrets {
  readonly values = new Set<string>();
  private readonly hidden = new Set<string>();

  /** Keeps a value out of logs, though it would do no harm in a file. */
  hide(value: string): void {
    this.hidden.add(value);
  }

  add(...values: string[]): void {
    for (const value of values) if (value.length >= SHORTEST_SECRET) this.values.add(value);
  }

  /** Takes the value of an `Authorization` header, in each form that a file might hold it. */
  addAuthorization(header: string): void {
    const token = header.slice(header.indexOf(" ") + 1);
    this.add(token);
    if (!/^basic /i.test(header)) return;
    const pair = Buffer.from(token, "base64").toString();
    const [user = "", ...rest] = pair.split(":");
    const password = rest.join(":") || user;
    this.add(
      pair,
      password,
      encodeURIComponent(password),
      Buffer.from(password).toString("base64"),
    );
  }

  redact(text: string): string {
    let result = redactUrls(text);
    for (const value of [...this.values, ...this.hidden])
      result = result.replaceAll(value, REDACTED);
    return result;
  }
}
