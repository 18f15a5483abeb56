import { decodeLoosely } from "./text.js";

export function filenameOf(url: URL): string {
  return decodeLoosely(url.pathname.slice(url.pathname.lastIndexOf("/") + 1));
}
