import fs from "node:fs";
import path from "node:path";
import type { PackageId } from "../../cache/manifest.js";
import type { SharedCache, Stored } from "../../cache/shared-cache.js";
import { cachedUrls } from "../../cache/upkeep.js";
import { errorCode, errorMessage, ReleaseError } from "../../support/errors.js";
import { type Task, warn } from "../../support/events.js";
import type { Answer, Ask, Responder } from "../../gateway/backend.js";
import type { Link, Offer, PageEditor } from "../../ecosystems/page-editor.js";
import { pageEditors } from "./page-editors.js";
import { once, remembered } from "../../support/once.js";
import { comparable, filenameOf } from "../../support/urls.js";
import { indexFormats } from "../../ecosystems/table.js";
import { readLinks, remoteLink } from "./links.js";
import { PackageFiles } from "./package-files.js";
import type { ResolutionOptions } from "./resolution-options.js";

export interface PageFilterOptions extends Task {
  root: string;
  /** The folder from which paths outside the project are taken. */
  base: string;
  cache: SharedCache;
  scratch: SharedCache;
  live: Responder;
}

const NO_PAGE: Answer = { status: 404, headers: {} };

/** Answers one part's requests, showing its resolvers the pages that its options call for. */
export class PageFilter {
  /** The pages that were shown, by index format and package. */
  readonly pages = new Map<string, Map<string, Stored>>();
  readonly files = new PackageFiles();
  private readonly offered = new Map<string, Offer>();
  private readonly silentIndexes = new Map<string, unknown>();
  private readonly links = once(() => this.readAllLinks());
  private readonly cachedUrls = once(
    () => new Set(cachedUrls(this.options.cache).map(comparable).sort()),
  );

  constructor(
    private readonly part: string,
    private readonly resolution: ResolutionOptions,
    /** What the part had installed, to be kept where it satisfies. */
    private readonly installed: readonly PackageId[],
    private readonly options: PageFilterOptions,
  ) {}

  async respond(ask: Ask): Promise<Answer> {
    const offer = this.offered.get(comparable(ask.url.href));
    if (offer) {
      const headers = { "content-type": "application/octet-stream" };
      return { status: 200, headers, body: await offer.link.fetch(), package: offer.id };
    }
    const type = indexFormats.find((format) => format.isPage(ask.url, ask.headers))?.type ?? "";
    const editor = pageEditors.get(type);
    const name = editor?.nameOf(ask.url);
    const answer = await (editor && name
      ? this.shapePage(ask, type, name, editor)
      : this.fetch(ask));
    if (!answer.body) return answer;
    if (!type) return { ...answer, package: await this.files.recognize(ask, answer.body) };
    this.files.addPage(type, name ?? filenameOf(ask.url), answer.body);
    if (name) remembered(this.pages, type, () => new Map()).set(name, answer.body);
    return answer;
  }

  private async shapePage(
    ask: Ask,
    type: string,
    name: string,
    editor: PageEditor,
  ): Promise<Answer> {
    const { resolution } = this;
    const pin = resolution.pin(type, name);
    const offers = await this.offersOf(await this.links(), name, editor);
    const answer = pin?.develop
      ? NO_PAGE
      : await this.fetchPage(ask, offers.length > 0 || resolution.fromCache);
    if (answer.headers.location) return answer;
    const cached = resolution.fromCache ? this.cachedUrls() : undefined;
    // A lock file may have led to the files without their page ever being asked for.
    if (cached && !answer.body)
      offers.push(...(await this.offersOf(this.cachedLinks(cached, type, name), name, editor)));
    if (!answer.body && offers.length === 0 && !pin?.develop) {
      const failure = this.silentIndexes.get(ask.url.href);
      if (failure) throw failure;
      return answer;
    }

    const page = {
      url: ask.url,
      name,
      body: answer.body,
      contentType: answer.headers["content-type"] ?? "",
    };
    const shaped = await editor.shape(page, {
      preferFinal: resolution.preferFinal,
      followLinks: resolution.followLinks,
      offers,
      cached,
      only: (other) => resolution.pin(type, other)?.versions,
      installed: this.installed
        .filter((id) => id.type === type && id.name === name)
        .map(({ version }) => version),
      available(versions) {
        if (
          !pin ||
          pin.develop ||
          versions.some((version) => resolution.pinned({ type, name, version }))
        )
          return;
        throw new ReleaseError(
          "PIN_UNAVAILABLE",
          `Nothing offers the ${type} package for ${pin.description}. The last that are offered: ${[...new Set(versions)].slice(-5).join(", ") || "none"}.`,
          "Correct the pin, or offer that version through find-links. If it is meant for another index, write npm/NAME or pypi/NAME.",
        );
      },
    });
    if (!shaped) return answer;
    const body = await this.options.scratch.add([Buffer.from(shaped.text)]);
    return {
      status: 200,
      headers: { "content-type": shaped.contentType },
      body,
      scoped: true,
      cached: answer.cached,
    };
  }

  /** Where the package can be had elsewhere, the index need not answer. */
  private async fetchPage(ask: Ask, optional: boolean): Promise<Answer> {
    if (!optional) return this.fetch(ask);
    const { href, origin } = ask.url;
    try {
      if (this.silentIndexes.has(origin)) throw this.silentIndexes.get(origin);
      return await this.fetch(ask);
    } catch (error) {
      if (!/^(FETCH_FAILED|NOT_CACHED|HOST_NOT_ALLOWED)$/.test(errorCode(error) ?? "")) throw error;
      this.silentIndexes.set(href, error);
      if (errorCode(error) === "FETCH_FAILED" && !this.silentIndexes.has(origin)) {
        this.silentIndexes.set(origin, error);
        warn(this.options, `${errorMessage(error)}. Only the versions in find-links are offered.`);
      }
      return NO_PAGE;
    }
  }

  private fetch(ask: Ask): Promise<Answer> {
    const { admit, config } = this.resolution;
    const offline =
      config.raw(this.part, "install-from-cache") === undefined
        ? undefined
        : this.resolution.fromCache;
    const confirms = (body: Stored, again: boolean): Promise<boolean> =>
      this.files.vouchFor(ask, body, again);
    return this.options.live({ ...ask, admit, confirms, offline: ask.offline ?? offline });
  }

  private async offersOf(
    links: readonly Link[],
    name: string,
    editor: PageEditor,
  ): Promise<Offer[]> {
    const offers: Offer[] = [];
    for (const link of links) {
      const offer = await editor.offer(link, name);
      if (!offer || offers.some((earlier) => earlier.link.filename === link.filename)) continue;
      offers.push(offer);
      this.offered.set(comparable(link.url), offer);
    }
    return offers;
  }

  private async readAllLinks(): Promise<Link[]> {
    const { resolution, part } = this;
    const { root, base, scratch } = this.options;
    const context = {
      root,
      base,
      scratch,
      // Unlike a registry's, a link's file may be replaced under the same name.
      fetch: (url: URL, headers: Record<string, string>) =>
        this.fetch({ url, headers, part, fresh: true }),
      missing: (location: string) =>
        resolution.config.invalid(
          resolution.owner("find-links"),
          "find-links",
          `names ${location}, which does not exist`,
          "Give a folder, a file or a URL.",
        ),
    };
    const downloadCache = resolution.fromCache
      ? resolution.config.get("release", "download-cache")
      : undefined;
    const folders = downloadCache
      ? [downloadCache, path.join(downloadCache, "dist")].filter((folder) => fs.existsSync(folder))
      : [];
    const links = (
      await Promise.all(
        [...resolution.findLinks, ...folders].map((location) => readLinks(location, context)),
      )
    ).flat();
    const cached = resolution.fromCache && this.cachedUrls();
    return links.filter(({ local, url }) => local || !cached || cached.has(comparable(url)));
  }

  private cachedLinks(cached: ReadonlySet<string>, type: string, name: string): Link[] {
    const format = indexFormats.find((format) => format.type === type)!;
    return [...cached]
      .flatMap((text) => URL.parse(text) ?? [])
      .filter((url) => format.identify(url)?.name === name)
      .map((url) => remoteLink(url, () => this.fetch({ url, headers: {}, part: this.part })));
  }
}
