import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../../cache/digest.js";
import { type PackageId, packageKey } from "../../cache/manifest.js";
import type { Config } from "../../config/config.js";
import { ReleaseError } from "../../errors.js";
import { warn } from "../../events.js";
import type {
  Answer,
  Ask,
  Backend,
  GitAsk,
  GitRemote,
  Lock,
  Responder,
} from "../../gateway/backend.js";
import type { Recorder } from "../../gateway/recorder.js";
import { shapings } from "../../indexes/shapings.js";
import { remembered } from "../../once.js";
import { ecosystems, indexFormats } from "../../recipes/table.js";
import { redactUrls } from "../../secrets.js";
import { type Checksums, readChecksums } from "./checksums.js";
import { readInstalled, writeInstalled } from "./installed.js";
import { LOCAL_LINKS } from "./links.js";
import { misspeltPins } from "./misspelt-pins.js";
import { Policy } from "./policy.js";
import { Review } from "./review.js";
import { Shaper, type ShaperOptions } from "./shaper.js";

/** Holds a recording build to the options about where packages come from, and in which versions. */
export class Steward implements Backend {
  readonly recorder: Recorder;
  readonly ports: Iterable<number>;
  private config: Config | undefined;
  private checksums: Checksums = { files: new Map(), repositories: new Map() };
  private readonly digests = new Map<string, string>();
  private readonly parts = new Map<string, Promise<{ shaper: Shaper; review: Review }>>();

  constructor(
    private readonly options: ShaperOptions,
    makeRecorder: (respond: Responder) => Recorder,
  ) {
    this.recorder = makeRecorder(async (ask) =>
      this.config ? (await this.of(ask.part)).shaper.respond(ask) : options.live(ask),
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
    const review = this.config && (await this.of(ask.part)).review;
    const page = indexFormats.find((format) => format.isPage(url, headers));
    // A page from a refused host is no error while links offer its package.
    if (!page && !url.href.startsWith(LOCAL_LINKS)) review?.admit(url.href);
    const answer = await this.recorder.answer(ask);
    if (!answer.body) return answer;
    if (!page) this.check(redactUrls(url.href), answer.body.sha256);
    const id = answer.package ?? indexFormats.map((format) => format.identify(url)).find(Boolean);
    await review?.fetched(url, answer.body, id, id?.type ?? page?.type);
    return answer;
  }

  async repository(ask: GitAsk): Promise<GitRemote | 401 | 404> {
    (await this.of(ask.part)).review.admit(ask.url);
    return this.recorder.repository({
      ...ask,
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
    const { review, shaper } = await this.of(part);
    shaper.lockFiles.add(path.resolve(this.options.root, lock.file));
    review.locked(lock);
  }

  async review(part: string, failure?: string): Promise<void> {
    const { review, shaper } = await this.of(part);
    if (failure !== undefined) return review.explain(failure, shaper.pages);
    review.conclude(shaper.pages);
    writeInstalled(this.options.root, part, [...review.packages.values()]);
  }

  /**
   * Ends the build: warns of misspelt pins and gives, for each section of pins, the versions that
   * were used and that no lock file fixes.
   */
  async conclude(): Promise<
    Array<{ section: string; packages: PackageId[]; picked: PackageId[] }>
  > {
    const reviews = (await Promise.all(this.parts.values())).map(({ review }) => review);
    for (const message of misspeltPins(reviews)) warn(this.options, message);
    const distinct = (ids: PackageId[]): PackageId[] => [
      ...new Map(ids.map((id) => [packageKey(id), id])).values(),
    ];
    return [...new Set(reviews.map(({ policy }) => policy.section))].map((section) => {
      const own = reviews.filter(({ policy }) => policy.section === section);
      const packages = distinct(own.flatMap((review) => review.unlocked()));
      // A pin holds for every part that shares the section, those with a lock file too.
      const names = new Set(packages.map(({ type, name }) => `${type}/${name}`));
      const locked = own
        .flatMap((review) => [...review.lockedPackages.values()])
        .filter(({ type, name }) => names.has(`${type}/${name}`));
      return {
        section,
        packages: distinct([...packages, ...locked]),
        picked: distinct(own.flatMap((review) => review.picked())),
      };
    });
  }

  private check(url: string, digest: string): void {
    this.digests.set(url, digest);
    const expected = this.checksums.files.get(url);
    if (!expected || expected.digest === digest) return;
    throw new ReleaseError(
      "CONTENT_CHANGED",
      `${url} has changed: ${expected.place} gives sha256:${expected.digest}, and it is now sha256:${digest}.`,
      "Find out why. If the new content is right, change that line; if not, name a copy of the old in [mirrors].",
    );
  }

  private of(part: string): Promise<{ shaper: Shaper; review: Review }> {
    return remembered(this.parts, part, async () => {
      const { root } = this.options;
      const policy = new Policy(this.config!, part || "release");
      for (const folder of policy.develop.filter((name) =>
        fs.existsSync(path.resolve(root, name)),
      )) {
        for (const { index, describe } of ecosystems) {
          const name =
            index &&
            shapings.has(index.type) &&
            (await describe?.(path.resolve(root, folder), { kind: "folder" }))?.name;
          if (name) policy.addDevelop(index.type, name, folder);
        }
      }
      const installed = policy.newest ? [] : readInstalled(root, part);
      return {
        shaper: new Shaper(part, policy, installed, this.options),
        review: new Review(part, policy, this.options),
      };
    });
  }
}
