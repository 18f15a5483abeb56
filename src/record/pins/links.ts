import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { SharedCache, Stored } from "../../cache/shared-cache.js";
import type { Answer } from "../../gateway/backend.js";
import { refused } from "../../gateway/failures.js";
import { splitCredential } from "../../gateway/upstream-settings.js";
import { filenameOf } from "../../support/urls.js";
import { pageEditors } from "./page-editors.js";
import type { Link } from "../../ecosystems/page-editor.js";
import { PACKAGE_FILE } from "../../run/configuration-choices.js";
import { once } from "../../support/once.js";
import { isInside } from "../../support/paths.js";
import { compareText } from "../../support/text.js";

interface LinkContext {
  root: string;
  /** The folder from which paths outside the project are taken. */
  base: string;
  scratch: SharedCache;
  /** Fetches without recording: a release holds only the files that a client then takes. */
  fetch(url: URL, headers: Record<string, string>): Promise<Answer>;
  missing(location: string): Error;
}

/** Local files are offered from this host, which no name server can answer for. */
export const LOCAL_LINKS = "https://links.invalid/";

/** The files in a folder or on a page of links, or the one file that `location` names. */
export async function readLinks(location: string, context: LinkContext): Promise<Link[]> {
  const url = URL.parse(location);
  if (/^(https?|file):/i.test(location) && (!url || (url.protocol === "file:" && url.host)))
    throw context.missing(location);
  if (/^https?:/i.test(location)) return remoteLinks(location, context);
  const written = location.startsWith("file:") ? fileURLToPath(location) : location;
  const inside = isInside(context.root, path.resolve(context.root, written));
  const place = path.resolve(inside ? context.root : context.base, written);
  const stats = fs.statSync(place, { throwIfNoEntry: false });
  if (!stats) throw context.missing(location);
  const files = stats.isDirectory()
    ? fs
        .readdirSync(place)
        .sort(compareText)
        .map((name) => path.join(place, name))
    : [place];
  return files
    .filter((file) => PACKAGE_FILE.test(file))
    .map((file) => ({
      filename: path.basename(file),
      url: LOCAL_LINKS + encodeURIComponent(path.basename(file)),
      local: true,
      fetch: once(() => context.scratch.add(fs.createReadStream(file))),
    }));
}

export function remoteLink(url: URL, fetch: (url: URL) => Promise<Answer>): Link {
  const body = async (): Promise<Stored> => {
    const answer = await fetch(url);
    if (answer.body) return answer.body;
    throw refused(url.href, answer.status, answer.reason);
  };
  return { filename: filenameOf(url), url: url.href, local: false, fetch: once(body) };
}

async function remoteLinks(location: string, context: LinkContext): Promise<Link[]> {
  const { url: address, credentials } = splitCredential(location);
  let url = new URL(address);
  const { origin } = url;
  const fetch = (target: URL): Promise<Answer> =>
    context.fetch(target, (target.origin === origin && credentials[0]?.headers) || {});
  if (PACKAGE_FILE.test(url.pathname)) return [remoteLink(url, fetch)];

  let answer = await fetch(url);
  if (answer.headers.location) answer = await fetch((url = new URL(answer.headers.location)));
  if (!answer.body) throw refused(url.href, answer.status, answer.reason);
  const page = fs.readFileSync(answer.body.file);
  return [...pageEditors.values()]
    .flatMap((editor) => editor.linksOn?.(page, url) ?? [])
    .filter((file) => /^https?:/.test(file.url) && PACKAGE_FILE.test(file.filename))
    .map(({ url, hashes, requiresPython }) => ({
      ...remoteLink(new URL(url.split("#")[0]!), fetch),
      hashes,
      requiresPython,
    }));
}
