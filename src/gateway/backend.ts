import type { GitRefs, PackageId } from "../cache/manifest.js";
import type { Stored } from "../cache/shared-cache.js";

/** A request for the whole of a URL. Header names are lower-case. */
export interface Ask {
  url: URL;
  headers: Readonly<Record<string, string>>;
  /** The part that is running; empty while the configuration is read. */
  part: string;
  /** Wins over the `offline` option, though not over the `--offline` flag. */
  offline?: boolean;
  /** Ask the server even for a package file that is cached. */
  fresh?: boolean;
  /** Whether a lock file or an index vouches for a cached body. `again` if a client has had it. */
  confirms?(body: Stored, again: boolean): Promise<boolean>;
  /** Throws if the request, or a redirect, may not go to a URL. */
  admit?(url: string): void;
}

export interface Answer {
  status: number;
  headers: Record<string, string>;
  body?: Stored;
  /** Headers that reach the client and are never recorded, such as cookies. */
  transient?: Record<string, string | string[]>;
  /** It came from a cache, with no body fetched. */
  cached?: boolean;
  /** The server was not asked whether the cached body is current. */
  unconfirmed?: boolean;
  /** The package that the body is, where its URL does not say. */
  package?: PackageId;
  /** It was shaped for the part that asked, and holds for no other. */
  scoped?: boolean;
  /** The request's values of the headers by which the server chose it. */
  vary?: Record<string, string>;
  /** The server's own words for a refusal, on one line. Never recorded. */
  reason?: string;
  /** A refusal's body, for a package manager to print. Never recorded. */
  text?: string;
  /** The end of the URL, where a client may ask several sources for the same file. */
  path?: string;
  /** Why the source of `path` gave nothing. It fails the part, unless another source gives it. */
  failure?: { code: string; message: string; remedy: string };
}

/** Throws a `ReleaseError` where it has no answer; that error fails the part. */
export type Responder = (ask: Ask) => Promise<Answer>;

/** What a lock file fixes. */
export interface Lock {
  /** The lock file, relative to the project. */
  file: string;
  packages: PackageId[];
  /** Other URLs whose digest it holds. */
  urls?: string[];
  /** Clients are shown only these commits of a repository, under `ref` if they ask by name. */
  repositories?: Array<{ url: string; commit: string; ref?: string }>;
}

export interface GitAsk {
  url: string;
  authorization?: string;
  part: string;
  lock?: Lock;
  /** The refs to show, instead of the server's. */
  listed?: GitRefs;
  /** Throws if its LFS content may not be asked of a URL. */
  admit?(url: string): void;
}

export interface GitRemote extends GitRefs {
  /** A bare repository that holds `wants`. With `tipsOnly`, the client takes no history. */
  provide(wants: readonly string[], tipsOnly: boolean): Promise<string>;
}

/** Where the gateway gets its answers: the network when recording, a release when replaying. */
export interface Backend {
  /** Loopback ports that count as origins even if nothing listens there. */
  readonly ports: Iterable<number>;
  answer: Responder;
  /** The repository, or the HTTP status with which its server refused. */
  repository(ask: GitAsk): Promise<GitRemote | 401 | 404>;
  /** The file to read for a path outside the project, or `undefined` if there is none. */
  localFile(pathAsWritten: string, part: string): Promise<string | undefined>;
  /** Notes that something other than the server fixes these downloads. */
  vouch?(lock: Lock, part: string): void | Promise<void>;
  /**
   * Runs when a step has succeeded, or with the output of a command that has failed. It throws
   * where the part went against its options, or where those are why the command failed.
   */
  checkPart?(part: string, failure?: string): Promise<void>;
}

/** The `Accept` header as a part of a key; `undefined` if it takes anything. */
export function acceptVariant(headers: Ask["headers"]): string | undefined {
  const accept = headers.accept?.replace(/\s+/g, "").toLowerCase();
  return accept && accept !== "*/*" ? accept : undefined;
}
