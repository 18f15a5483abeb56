import { decodeLoosely } from "./text.js";

export function filenameOf(url: URL): string {
  return decodeLoosely(url.pathname.slice(url.pathname.lastIndexOf("/") + 1));
}

/** What a path may hold as it is, and so what one client escapes and another does not. */
const PLAIN_IN_PATH = /[\w.~!$&'()*+,;=:@[\]^|-]/;
const PLAIN_IN_QUERY = /[\w.~-]/;

/**
 * One spelling for the URLs that a server takes for the same, to compare them by. pip, for one,
 * asks for `%2Bf` where a page links to `+f`. It is never sent.
 */
export function comparable(url: string): string {
  const [, place = "", query = ""] = /^([^?#]*)([^#]*)/.exec(url)!;
  const unescape = (text: string, plain: RegExp): string =>
    text.replace(/%([\da-f]{2})/gi, (escape, hex: string) => {
      const character = String.fromCharCode(parseInt(hex, 16));
      return plain.test(character) ? character : escape.toUpperCase();
    });
  return unescape(place, PLAIN_IN_PATH) + unescape(query, PLAIN_IN_QUERY);
}

/** Whether `url` starts with `prefix`, however either is escaped. */
export function hasPrefix(url: string, prefix: string): boolean {
  return url.startsWith(prefix) || comparable(url).startsWith(comparable(prefix));
}
