import fs from "node:fs";
import { digestFile } from "../../cache/digest.js";
import { type PackageId, packageKey } from "../../cache/manifest.js";
import { holdsAny } from "../../cache/search.js";
import type { Stored } from "../../cache/shared-cache.js";
import { indexFormats } from "../../ecosystems/table.js";
import type { Ask } from "../../gateway/backend.js";
import { identify } from "../../gateway/index-format.js";
import { readIfPresent } from "../../support/paths.js";
import { decodeLoosely } from "../../support/text.js";
import { readMember } from "../../unpack/read-member.js";
import { pageEditors } from "./page-editors.js";
import { remembered } from "../../support/once.js";

type Request = Pick<Ask, "url" | "headers">;

const DIGEST = /\b[\da-f]{64}\b|\b[\da-f]{40}\b|(?<=sha(?:1|512)-)[\w+/]+=*/g;
/** In the forms that indexes and lock files write, the commonest first. */
const FORMS = [
  ["sha512", "base64"],
  ["sha1", "hex"],
  ["sha1", "base64"],
  ["md5", "hex"],
] as const;

/** What one part's index pages and lock files say of the files that it fetches. */
export class PackageFiles {
  private readonly pages = new Map<string, Set<string>>();
  private readonly locked = new Set<string>();
  private readonly lockedDigests = new Set<string>();

  /** `name` is the package whose versions the page lists. */
  addPage(type: string, name: string, page: Stored): void {
    remembered(this.pages, `${type}:${name.toLowerCase()}`, () => new Set()).add(page.file);
  }

  addLock(file: string, packages: readonly PackageId[]): void {
    for (const id of packages) this.locked.add(packageKey(id));
    const text = fs.statSync(file, { throwIfNoEntry: false })?.isFile() ? readIfPresent(file) : "";
    for (const digest of text.match(DIGEST) ?? []) this.lockedDigests.add(digest);
  }

  /** The package that a package manager fetched from a URL whose shape does not say. */
  async recognize({ url, headers }: Request, body: Stored): Promise<PackageId | undefined> {
    if (identify(indexFormats, url)) return undefined;
    const format = indexFormats.find(
      (each) => each.agent?.test(headers["user-agent"] ?? "") || each.isFixed?.(headers, true),
    );
    const id = await format?.identifyContent?.(url, (pattern) => readMember(body.file, pattern));
    // Where pins apply, a dependency may also be a plain URL, and is then no index's package.
    if (!id || !pageEditors.has(id.type) || this.locked.has(packageKey(id))) return id;
    const place = decodeLoosely(url.pathname);
    const laidOut = ["/", "/-/"].some((mark) => place.includes(`/${id.name}${mark}${id.version}/`));
    const last = url.pathname.split("/").pop();
    const tails = last ? [`${last}"`, `${last}#`, `${last}?`] : [];
    const links = tails.flatMap((tail) => [tail, decodeLoosely(tail)]);
    return laidOut || (await this.pagesHold(id, links)) ? id : undefined;
  }

  /** Whether `body`, which an earlier run fetched, is known to be what the server would give. */
  async vouchFor(request: Request, body: Stored, again: boolean): Promise<boolean> {
    const id = identify(indexFormats, request.url) ?? (await this.recognize(request, body));
    if (!id) return false;
    const format = indexFormats.find(({ type }) => type === id.type);
    if (!again && format?.isFixed?.(request.headers, this.locked.has(packageKey(id)))) return true;
    const isGiven = async (digest: string): Promise<boolean> =>
      this.lockedDigests.has(digest) || this.pagesHold(id, [digest]);
    if (await isGiven(body.sha256)) return true;
    for (const [algorithm, encoding] of FORMS) {
      const digest = Buffer.from(await digestFile(body.file, algorithm), "hex").toString(encoding);
      if (await isGiven(digest)) return true;
    }
    return false;
  }

  private async pagesHold({ type, name }: PackageId, texts: string[]): Promise<boolean> {
    for (const file of this.pages.get(`${type}:${name.toLowerCase()}`) ?? [])
      if (await holdsAny(fs.createReadStream(file), texts).catch(() => false)) return true;
    return false;
  }
}
