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
