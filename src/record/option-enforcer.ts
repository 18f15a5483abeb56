import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import { type PackageId, packageKey } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { ReleaseError } from "../support/errors.js";
import { warn } from "../support/events.js";
import type {
  Answer,
  Ask,
  Backend,
  GitAsk,
  GitRemote,
  Lock,
  Responder,
} from "../gateway/backend.js";
import { identify } from "../gateway/index-format.js";
import type { Recorder } from "../gateway/recorder.js";
import { pageEditors } from "./pins/page-editors.js";
import { remembered } from "../support/once.js";
import { ecosystems, indexFormats } from "../ecosystems/table.js";
import { redactUrls } from "../support/secrets.js";
import { comparable } from "../support/urls.js";
import { type Checksums, readChecksums } from "./pins/checksums.js";
import { readInstalled, writeInstalled } from "./pins/last-fetched.js";
import { LOCAL_LINKS } from "./pins/links.js";
import { misspeltPins } from "./pins/misspelt-pins.js";
import { ResolutionOptions } from "./pins/resolution-options.js";
import { VersionChecker } from "./pins/version-checker.js";
import { PageFilter, type PageFilterOptions } from "./pins/page-filter.js";

/** Holds a recording build to the options about where packages come from, and in which versions. */
export class OptionEnforcer implements Backend {
  readonly recorder: Recorder;
  readonly ports: Iterable<number>;
  private config: Config | undefined;
  private checksums: Checksums = { files: new Map(), repositories: new Map() };
  private readonly digests = new Map<string, string>();
  private readonly parts = new Map<
    string,
    Promise<{ filter: PageFilter; checker: VersionChecker }>
  >();

  constructor(
    private readonly options: PageFilterOptions,
    makeRecorder: (respond: Responder) => Recorder,
  ) {
    this.recorder = makeRecorder(async (ask) =>
      this.config ? (await this.of(ask.part)).filter.respond(ask) : options.live(ask),
    );
    this.ports = this.recorder.ports;
  }

  /** Until this is called, only the configuration itself is fetched. */
  obey(config: Config): void {
    this.config = config;
    this.checksums = readChecksums(config);
    this.recorder.vouch({ file: "checksum", packages: [], urls: [...this.checksums.files.keys()] });
    for (const [url, digest] of this.digests) this.check(url, digest);
  }

  async answer(ask: Ask): Promise<Answer> {
    const { url, headers } = ask;
    const checker = this.config && (await this.of(ask.part)).checker;
    const page = indexFormats.find((format) => format.isPage(url, headers));
    try {
      // A page from a refused host is no error while links offer its package.
      if (!page && !url.href.startsWith(LOCAL_LINKS)) checker?.admit(url.href);
    } catch (error) {
      return this.recorder.refuse(ask, error);
    }
    const answer = await this.recorder.answer(ask);
    if (!answer.body) return answer;
    if (!page) this.check(redactUrls(url.href), answer.body.sha256);
    const id = answer.package ?? identify(indexFormats, url);
    await checker?.fetched(url, answer.body, id, id?.type ?? page?.type);
    return answer;
  }

  async repository(ask: GitAsk): Promise<GitRemote | 401 | 404> {
    const { checker } = await this.of(ask.part);
    checker.admit(ask.url);
    return this.recorder.repository({
      ...ask,
      admit: checker.resolution.admit,
      listed: this.checksums.repositories.get(redactUrls(ask.url)),
    });
  }

  async localFile(pathAsWritten: string, part: string): Promise<string | undefined> {
    const file = await this.recorder.localFile(pathAsWritten, part);
    if (file) this.check(`file:${encodeURI(pathAsWritten)}`, await digestFile(file));
    return file;
  }

  async vouch(lock: Lock, part: string): Promise<void> {
    this.recorder.vouch(lock);
    const { checker, filter } = await this.of(part);
    filter.files.addLock(path.resolve(this.options.root, lock.file), lock.packages);
    checker.locked(lock);
  }

  async checkPart(part: string, failure?: string): Promise<void> {
    const { checker, filter } = await this.of(part);
    if (failure !== undefined) return checker.explain(failure, filter.pages);
    checker.conclude(filter.pages);
    writeInstalled(this.options.root, part, [...checker.packages.values()]);
  }

  /**
   * Ends the build: warns of misspelt pins and gives, for each section of pins, the versions that
   * were used and that no lock file fixes.
   */
  async conclude(): Promise<
    Array<{ section: string; packages: PackageId[]; picked: PackageId[] }>
  > {
    const checkers = (await Promise.all(this.parts.values())).map(({ checker }) => checker);
    for (const message of misspeltPins(checkers)) warn(this.options, message);
    const distinct = (ids: PackageId[]): PackageId[] => [
      ...new Map(ids.map((id) => [packageKey(id), id])).values(),
    ];
    return [...new Set(checkers.map(({ resolution }) => resolution.section))].map((section) => {
      const own = checkers.filter(({ resolution }) => resolution.section === section);
      const packages = distinct(own.flatMap((checker) => checker.unlocked()));
      // A pin holds for every part that shares the section, those with a lock file too.
      const names = new Set(packages.map(({ type, name }) => `${type}/${name}`));
      const locked = own
        .flatMap((checker) => [...checker.lockedPackages.values()])
        .filter(({ type, name }) => names.has(`${type}/${name}`));
      return {
        section,
        packages: distinct([...packages, ...locked]),
        picked: distinct(own.flatMap((checker) => checker.picked())),
      };
    });
  }

  private check(url: string, digest: string): void {
    this.digests.set(url, digest);
    const expected = this.checksums.files.get(comparable(url));
    if (!expected || expected.digest === digest) return;
    throw new ReleaseError(
      "CONTENT_CHANGED",
      `${url} has changed: ${expected.place} gives sha256:${expected.digest}, and it is now sha256:${digest}.`,
      "Find out why. If the new content is right, change that line; if not, name a copy of the old in [mirrors].",
    );
  }

  private of(part: string): Promise<{ filter: PageFilter; checker: VersionChecker }> {
    return remembered(this.parts, part, async () => {
      const { root } = this.options;
      const resolution = new ResolutionOptions(this.config!, part || "release");
      for (const folder of resolution.develop.filter((name) =>
        fs.existsSync(path.resolve(root, name)),
      )) {
        for (const { index, describe } of ecosystems) {
          const name =
            index &&
            pageEditors.has(index.type) &&
            (await describe?.(path.resolve(root, folder), { kind: "folder" }))?.name;
          if (name) resolution.addDevelop(index.type, name, folder);
        }
      }
      const installed = resolution.newest ? [] : readInstalled(root, part);
      return {
        filter: new PageFilter(part, resolution, installed, this.options),
        checker: new VersionChecker(part, resolution, this.options),
      };
    });
  }
}
