import fs from "node:fs";
import path from "node:path";
import type { GitRefs, RecordedRepository } from "../../cache/manifest.js";
import type { SharedCache, Stored } from "../../cache/shared-cache.js";
import { redactUrls } from "../../support/secrets.js";
import { compareText } from "../../support/text.js";
import type { GitAsk, GitRemote } from "../backend.js";
import { fetchFailed } from "../failures.js";
import { fetchLargeFile } from "./large-fetch.js";
import { type LargeFile, largeFileIn, parseWant } from "./large-files.js";
import { GitMirror, type MirrorOptions, Refusal } from "./mirror.js";
import { makeRepository, plainGit, presentObjects, writeRefs } from "./repository.js";

/** Serves one repository to the build, and notes what the build takes from it. */
export class GitRecording {
  private readonly mirror: GitMirror;
  /** This run's refs over the shared store's objects. */
  private readonly view: string;
  private readonly parts = new Set<string>();
  private readonly wanted = new Set<string>();
  /** The blob that holds each LFS file, by its digest. */
  private readonly large = new Map<string, string>();
  private admit: ((url: string) => void) | undefined;
  private listed: GitRefs | undefined;
  private locked: (GitRefs & { file: string }) | undefined;
  private tipsOnly = true;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly url: string,
    private readonly options: MirrorOptions & { temporary: string; scratch: SharedCache },
  ) {
    this.mirror = new GitMirror(url, options);
    this.view = makeRepository(fs.mkdtempSync(path.join(options.temporary, "git-")));
    const objects = path.join(this.mirror.store, "objects");
    fs.writeFileSync(path.join(this.view, "objects/info/alternates"), `${objects}\n`);
  }

  open(ask: GitAsk): Promise<GitRemote | 401 | 404> {
    this.parts.add(ask.part);
    this.admit = ask.admit;
    return this.inTurn(async () => {
      this.mirror.authorization = ask.authorization ?? this.mirror.authorization;
      try {
        const refs =
          (await this.lockedRefs(ask)) ??
          (this.listed ??= ask.listed ?? (await this.mirror.list()));
        return { ...refs, provide: (wants, tips) => this.inTurn(() => this.provide(wants, tips)) };
      } catch (error) {
        if (error instanceof Refusal) return error.status;
        throw error;
      }
    });
  }

  /** The refs that the build fetched, and a pack of their objects that is the same every time. */
  async finish(): Promise<RecordedRepository & { body?: Stored }> {
    const base = { url: redactUrls(this.url), parts: [...this.parts].sort() };
    const vouchedBy = this.listed ? undefined : this.locked?.file;
    const all = this.allRefs();
    if (!this.listed && !this.locked) return { ...base, refs: {}, missing: true };
    if (this.wanted.size === 0) return { ...base, ...all, vouchedBy };

    const wanted = [...this.wanted].sort();
    const walk = ["rev-list", ...(this.tipsOnly ? ["--no-walk"] : []), "--stdin"];
    const commits = (await plainGit(this.view, walk, `${wanted.join("\n")}\n`)).trim().split("\n");
    const history = new Set(commits);
    const tags = await presentObjects(this.view, Object.values(all.refs));
    const kept = Object.entries(all.refs).filter(([name, object]) => {
      const tag = name.replace(/\^\{\}$/, "");
      const follows = tag.startsWith("refs/tags/") && tags.has(all.refs[tag]!);
      return follows ? history.has(all.refs[`${tag}^{}`] ?? object) : this.wanted.has(object);
    });
    const refs = Object.fromEntries(kept.sort(([a], [b]) => compareText(a, b)));
    const shallow = this.tipsOnly ? commits.sort() : undefined;
    const large = [...this.large].sort(([a], [b]) => compareText(a, b));
    const objects = [...wanted, ...Object.values(refs), ...large.map(([, blob]) => blob)];
    const body = await this.pack([...new Set(objects)], shallow ?? []);
    const largeFiles = large.length > 0 ? Object.fromEntries(large) : undefined;
    return { ...base, refs, head: refs.HEAD && all.head, shallow, largeFiles, vouchedBy, body };
  }

  private allRefs(): GitRefs {
    return {
      refs: { ...this.locked?.refs, ...this.listed?.refs },
      head: (this.listed ?? this.locked)?.head,
    };
  }

  /** With a lock file, clients see only its commits, so that later pushes change no release. */
  private async lockedRefs({ lock }: GitAsk): Promise<GitRefs | undefined> {
    const pins = (lock?.repositories ?? [])
      .filter(({ url }) => repositoryName(url) === repositoryName(this.url))
      .sort((a, b) => compareText(a.commit, b.commit));
    if (!lock || pins.length === 0) return undefined;
    await this.mirror.fetch(pins.map(({ commit }) => commit));
    const branches = pins.map(({ commit }) => [`refs/heads/locked-${commit}`, commit] as const);
    const named = pins.flatMap(({ ref, commit }) => (ref ? [[ref, commit] as const] : []));
    const own = { HEAD: pins[0]!.commit, ...Object.fromEntries([...branches, ...named]) };
    const head = `refs/heads/locked-${own.HEAD}`;
    this.locked = { file: lock.file, head, refs: { ...this.locked?.refs, ...own } };
    return { head, refs: own };
  }

  private async provide(wants: readonly string[], tipsOnly: boolean): Promise<string> {
    const large = parseWant(wants[0]);
    if (large) return this.provideLarge(large).then(() => this.view);
    await this.mirror.fetch(wants).catch((error: unknown) => {
      throw error instanceof Refusal
        ? fetchFailed(this.url, "the server refused the fetch")
        : error;
    });
    for (const want of wants) this.wanted.add(want);
    this.tipsOnly &&= tipsOnly;
    const { refs } = this.allRefs();
    // Annotated tags of fetched commits come along unasked, as they do from any server.
    const commits = await presentObjects(this.view, Object.values(refs));
    const tags = Object.keys(refs).filter((name) => commits.has(refs[`${name}^{}`] ?? ""));
    if (tags.length > 0 && !this.options.upstream.offline)
      await this.mirror.fetch(tags.map((name) => refs[name]!));
    const present = await presentObjects(this.view, Object.values(refs));
    writeRefs(
      this.view,
      Object.entries(refs).filter(([, object]) => present.has(object)),
    );
    return this.view;
  }

  private async provideLarge(wanted: LargeFile): Promise<void> {
    if (this.large.has(wanted.oid) || this.wanted.size === 0) return;
    const { url, mirror, admit, options } = this;
    const head = this.allRefs().refs.HEAD ?? "";
    const commits = [...(this.wanted.has(head) ? [head] : []), ...[...this.wanted].sort()];
    const scratch = fs.mkdtempSync(path.join(options.temporary, "lfs-"));
    const file = await fetchLargeFile(wanted, { ...options, url, mirror, commits, scratch, admit });
    if (!file) return;
    await fs.promises.copyFile(file, largeFileIn(this.view, wanted), fs.constants.COPYFILE_FICLONE);
    const args = ["-c", "core.compression=0", "hash-object", "-w", "--no-filters", "--", file];
    this.large.set(wanted.oid, (await plainGit(this.view, args)).trim());
  }

  private async pack(objects: string[], shallow: string[]): Promise<Stored> {
    const input = [...shallow.map((commit) => `--shallow ${commit}`), ...objects, ""].join("\n");
    // One thread, no reuse and no refs: the bytes then depend on the objects alone.
    writeRefs(this.view, []);
    const flags = ["--quiet", "--revs", "--threads=1", "--no-reuse-object", "--delta-base-offset"];
    const prefix = path.join(this.view, "shipped");
    const name = (await plainGit(this.view, ["pack-objects", ...flags, prefix], input)).trim();
    return this.options.scratch.add(fs.createReadStream(`${prefix}-${name}.pack`));
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }
}

/** Host and path: clients switch between a repository's SSH and HTTPS addresses. */
function repositoryName(url: string): string {
  return url
    .replace(/^[\w+]+:\/\//, "")
    .replace(/^[^/]*@/, "")
    .replace(/:\/?/, "/")
    .replace(/(\.git)?\/*$/, "")
    .toLowerCase();
}
