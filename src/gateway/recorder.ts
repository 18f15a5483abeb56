import fs from "node:fs";
import path from "node:path";
import { packageKey, type RecordedDownload, type RecordedRepository } from "../cache/manifest.js";
import type { SharedCache, Stored } from "../cache/shared-cache.js";
import { errorCode, ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { identify, type IndexFormat } from "./index-format.js";
import { mergeVariants } from "./merge-variants.js";
import { faultAnswer, pathInSource } from "./other-sources.js";
import { comparable } from "../support/urls.js";
import { remembered } from "../support/once.js";
import { redactUrls, type Secrets, secretsInHeader } from "../support/secrets.js";
import {
  acceptVariant,
  type Answer,
  type Ask,
  type Backend,
  type GitAsk,
  type GitRemote,
  type Lock,
  type Responder,
} from "./backend.js";
import { GitRecording } from "./git/record.js";
import type { UpstreamSettings } from "./upstream-settings.js";

export interface RecorderOptions extends Task {
  respond: Responder;
  ports: Iterable<number>;
  cache: SharedCache;
  /** For what only this run needs. */
  scratch: SharedCache;
  upstream: UpstreamSettings;
  formats: readonly IndexFormat[];
  secrets: Secrets;
  temporary: string;
  /** The folder from which paths outside the project are taken. */
  base: string;
}

/** What a build fetched, with the bodies still in the shared cache. */
export interface Recording {
  downloads: Array<RecordedDownload & { body?: Stored }>;
  repositories: Array<RecordedRepository & { body?: Stored }>;
  /** The key of each package that a lock file named. */
  locked?: string[];
}

type Entry = Recording["downloads"][number];

/** Passes requests on and notes the answers. Within one run, a URL keeps its first answer. */
export class Recorder implements Backend {
  readonly ports: Iterable<number>;
  private readonly answers = new Map<string, Promise<Answer & { asked: Ask["headers"] }>>();
  private readonly entries = new Map<string, Entry>();
  private readonly repositories = new Map<string, GitRecording>();
  private readonly vouchers = new Map<string, string>();
  private readonly totals = { count: 0, bytes: 0 };

  constructor(private readonly options: RecorderOptions) {
    this.ports = options.ports;
  }

  async answer(ask: Ask): Promise<Answer> {
    const { url, headers, part } = ask;
    const accept = acceptVariant(headers);
    const shared = `${url.href} ${accept}`;
    const { formats } = this.options;
    const format = formats.find((format) => format.isPage(url, headers));
    // Each part may be shown its own index pages.
    const { answer, varied } = await this.respond(format ? `${shared} ${part}` : shared, ask);

    const { status, body } = answer;
    const entry: Entry = {
      url: redactUrls(url.href),
      accept,
      vary: answer.vary,
      scope: answer.scoped ? part : undefined,
      status,
      headers: Object.keys(answer.headers).length > 0 ? answer.headers : undefined,
      parts: [],
      index: body && format?.type,
      package: body && (answer.package ?? identify(formats, url)),
      body,
    };
    const kept = this.note(entry, part, answer.cached ?? false, varied || entry.url !== url.href);
    // What anything but a resolver reads must ship as it was served.
    if (!format) kept.index = undefined;
    return kept.body && body && kept.body.sha256 !== body.sha256
      ? { ...answer, body: kept.body }
      : answer;
  }

  /** Answers a request that may not be made. Throws `error` unless the client may have another source. */
  refuse(ask: Ask, error: unknown): Answer {
    const answer = faultAnswer(error, pathInSource(this.options.formats, ask));
    const url = redactUrls(ask.url.href);
    const entry = { url, accept: acceptVariant(ask.headers), status: answer.status, parts: [] };
    this.note(entry, ask.part, false, false);
    return answer;
  }

  repository(ask: GitAsk): Promise<GitRemote | 401 | 404> {
    this.options.secrets.add(...secretsInHeader("authorization", ask.authorization ?? ""));
    return remembered(
      this.repositories,
      ask.url,
      () => new GitRecording(ask.url, this.options),
    ).open(ask);
  }

  async localFile(pathAsWritten: string, part: string): Promise<string | undefined> {
    const { scratch, base } = this.options;
    try {
      const handle = await fs.promises.open(path.resolve(base, pathAsWritten));
      const body = await scratch.add(handle.createReadStream());
      const entry = { url: `file:${pathAsWritten}`, status: 200, parts: [], body };
      return this.note(entry, part, true, false).body?.file;
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw error;
    }
  }

  vouch({ file, packages, urls = [] }: Lock): void {
    for (const key of [...packages.map(packageKey), ...urls.map(redactUrls).map(comparable)])
      this.vouchers.set(key, file);
  }

  async finish(): Promise<Recording> {
    const downloads = mergeVariants(this.entries.values()).map((entry) => ({
      ...entry,
      parts: entry.parts.sort(),
      vouchedBy:
        this.vouchers.get(comparable(entry.url)) ??
        (entry.package && this.vouchers.get(packageKey(entry.package))),
    }));
    const repositories = [];
    for (const repository of this.repositories.values())
      repositories.push(await repository.finish());
    return { downloads, repositories, locked: [...this.vouchers.keys()] };
  }

  /** The answer that `key` keeps. It is `varied` if the server chose another for the first to ask. */
  private async respond(key: string, ask: Ask): Promise<{ answer: Answer; varied: boolean }> {
    const { asked, ...answer } = await remembered(this.answers, key, async () => ({
      ...(await this.fetch(ask)),
      asked: ask.headers,
    }));
    const names = Object.keys(answer.vary ?? {});
    if (names.some((name) => asked[name] !== ask.headers[name])) {
      const own = `${key} ${JSON.stringify(names.map((name) => ask.headers[name]))}`;
      return { ...(await this.respond(own, ask)), varied: true };
    }
    // The client may come back with a password, or after finding that a cached file is stale.
    if (answer.status === 401 || answer.status === 403 || answer.unconfirmed)
      this.answers.delete(key);
    return { answer, varied: false };
  }

  private async fetch(ask: Ask): Promise<Answer> {
    const path = pathInSource(this.options.formats, ask);
    try {
      return { ...(await this.options.respond(ask)), path };
    } catch (error) {
      return faultAnswer(error, path);
    }
  }

  /** Adds `entry`, or merges it with the one that stands for the same request. */
  private note(entry: Entry, part: string, cached: boolean, hasSecret: boolean): Entry {
    const key = JSON.stringify([entry.url, entry.accept, entry.scope, entry.vary]);
    const earlier = this.entries.get(key);
    const changed = earlier?.body && entry.body && earlier.body.sha256 !== entry.body.sha256;
    if (changed && hasSecret) {
      throw new ReleaseError(
        "URL_AMBIGUOUS",
        `${entry.url} gave different files for different secrets, and a release keeps no secret.`,
        "Fetch the files from URLs that differ in more than a token, signature or cookie.",
      );
    }
    const replaces = !earlier?.body || (changed && entry.package);
    const kept = replaces ? { ...entry, parts: earlier?.parts ?? [] } : earlier;
    this.entries.set(key, kept);
    if (part && !kept.parts.includes(part)) kept.parts.push(part);
    if (entry.body && !earlier?.body) {
      this.totals.count += 1;
      this.totals.bytes += entry.body.size;
      this.options.onEvent?.({ type: "download", url: entry.url, cached, ...this.totals });
    }
    return kept;
  }
}
