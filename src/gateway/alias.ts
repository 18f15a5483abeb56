/**
 * Some addresses never reach a proxy: SSH and `git://` URLs, and loopback for some clients. They
 * are rewritten to plain HTTP on this host, which no name server can answer for.
 */
const ALIAS = "http://gateway.invalid/";

/** A URL for `url` (or for a prefix of URLs) that every client hands to the gateway. */
export function alias(url: string): string {
  return ALIAS + (url.includes("://") ? url.replace("://", "/") : `scp/${url}`);
}

/** The address that `url` stands for. It is no URL where Git's `user@host:path` form was used. */
export function unalias(url: URL): string {
  if (!url.href.startsWith(ALIAS)) return url.href;
  const rest = url.href.slice(ALIAS.length);
  return rest.startsWith("scp/") ? rest.slice("scp/".length) : rest.replace("/", "://");
}
