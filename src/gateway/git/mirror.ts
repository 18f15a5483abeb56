import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sha256 } from "../../cache/digest.js";
import type { GitRefs } from "../../cache/manifest.js";
import type { SharedCache } from "../../cache/shared-cache.js";
import { removeTree, writeAtomically } from "../../support/paths.js";
import { runProcess } from "../../support/processes.js";
import { redactUrls } from "../../support/secrets.js";
import { fetchFailed, notCached } from "../failures.js";
import { mirrored, type UpstreamSettings } from "../upstream-settings.js";
import { makeRepository, PLAIN_GIT } from "./repository.js";

export interface MirrorOptions {
  cache: SharedCache;
  upstream: UpstreamSettings;
  signal?: AbortSignal;
}

/** The server's answer that the repository is not there, or not for this user. */
export class Refusal extends Error {
  constructor(readonly status: 401 | 404) {
    super(`The server answered ${status}.`);
  }
}

/** The shared cache's copy of a repository, filled by the user's own Git, keys and helpers. */
export class GitMirror {
  readonly store: string;
  authorization: string | undefined;

  constructor(
    private readonly url: string,
    private readonly options: MirrorOptions,
  ) {
    this.store = makeRepository(path.join(options.cache.folder("git"), sha256(redactUrls(url))));
    // `cache list` and `cache prune` read the URL and the time of last use from this file.
    fs.writeFileSync(path.join(this.store, "description"), redactUrls(url));
  }

  /** The server's branches and tags; offline, as they last were. */
  async list(): Promise<GitRefs> {
    const saved = path.join(this.store, "refs.json");
    if (this.options.upstream.offline) {
      try {
        return JSON.parse(fs.readFileSync(saved, "utf8")) as GitRefs;
      } catch {
        throw notCached(this.url);
      }
    }
    const listing = await this.git(["ls-remote", "--symref"], []);
    const rows = listing.matchAll(/^([\da-f]{40})\t(HEAD|refs\/(?:heads|tags)\/.+)$/gm);
    const refs = {
      refs: Object.fromEntries([...rows].map(([, object, name]) => [name!, object!])),
      head: /^ref: (\S+)\tHEAD$/m.exec(listing)?.[1],
    };
    await writeAtomically(saved, (file) => fs.promises.writeFile(file, JSON.stringify(refs)));
    return refs;
  }

  /** Makes sure that the store holds `objects` with all of their history. */
  async fetch(objects: readonly string[], repaired = false): Promise<void> {
    if (await this.holds(objects)) return;
    if (this.options.upstream.offline) throw notCached(`${this.url}#${objects[0]}`);
    const fetch = [
      "fetch",
      "--quiet",
      "--no-tags",
      "--no-write-fetch-head",
      "--no-auto-gc",
      "--stdin",
    ];
    const attempts = [
      // Refs named for their objects never move, so runs that share the store cannot conflict.
      objects.map((object) => `${object}:refs/kept/${object}`),
      // Some servers give no commit by its name alone.
      ["+refs/*:refs/all/*"],
    ];
    let failure: unknown;
    for (const specs of attempts) {
      await this.git(fetch, specs).catch((error: unknown) => (failure = error));
      if (await this.holds(objects)) return;
      if (failure instanceof Refusal && failure.status === 401) break;
    }
    if (!repaired && !(await this.plain(["fsck", "--no-dangling"]))) {
      // Git trusts the objects and refs that it has, so damaged ones must go before it fetches.
      for (const name of ["objects", "refs", "packed-refs"])
        await removeTree(path.join(this.store, name));
      makeRepository(this.store);
      return this.fetch(objects, true);
    }
    throw failure ?? fetchFailed(this.url, `the repository has no commit ${objects[0]}`);
  }

  private holds(objects: readonly string[]): Promise<boolean> {
    return this.plain(
      ["rev-list", "--quiet", "--verify-objects", "--stdin"],
      `${objects.join("\n")}\n`,
    );
  }

  private async plain(args: string[], input?: string): Promise<boolean> {
    const options = { env: PLAIN_GIT, input, signal: this.options.signal };
    return (await runProcess("git", [`--git-dir=${this.store}`, ...args], options)).status === 0;
  }

  /** For the user's Git. The build's login goes along only to the address that it was given for. */
  environment(): NodeJS.ProcessEnv {
    const { upstream } = this.options;
    const url = mirrored(this.url, upstream.mirrors);
    const env: NodeJS.ProcessEnv = {
      GIT_HTTP_LOW_SPEED_LIMIT: "1",
      GIT_HTTP_LOW_SPEED_TIME: String(Math.ceil(upstream.timeout / 1000)),
      ...process.env,
      GIT_DIR: this.store,
      GIT_TERMINAL_PROMPT: "0",
      GIT_ALLOW_PROTOCOL: "http:https:ssh:git:file",
      GIT_SSL_NO_VERIFY: undefined,
      LC_ALL: "C",
    };
    if (this.authorization && url === this.url && /^https?:/.test(url)) {
      // In the environment, where other users cannot read it.
      const count = Number(env.GIT_CONFIG_COUNT ?? 0);
      env[`GIT_CONFIG_KEY_${count}`] = `http.${new URL(url).origin}/.extraHeader`;
      env[`GIT_CONFIG_VALUE_${count}`] = `Authorization: ${this.authorization}`;
      env.GIT_CONFIG_COUNT = String(count + 1);
    }
    return env;
  }

  private async git(args: string[], specs: string[]): Promise<string> {
    const { upstream, signal } = this.options;
    const url = mirrored(this.url, upstream.mirrors);
    const env = this.environment();
    const command = ["-c", "http.sslVerify=true", ...args, "--", url];
    const input = specs.map((spec) => `${spec}\n`).join("");
    for (let attempt = 0; ; attempt++) {
      const { status, stdout, stderr } = await runProcess("git", command, { env, input, signal });
      if (status === 0) return stdout;
      // Git has no exit status for these; only its words tell a refusal from a passing fault.
      if (/could not read (Username|Password)|Authentication failed/.test(stderr))
        throw new Refusal(401);
      if (
        /not found|error: 403|not appear to be a git|Permission denied \(|not exported/i.test(
          stderr,
        )
      ) {
        throw new Refusal(404);
      }
      const final = /not our ref|unadvertised|certificate|Host key/i.test(stderr);
      if (final || attempt >= upstream.retries)
        throw fetchFailed(this.url, stderr.trim().split("\n")[0]!);
      await sleep(250 * 2 ** attempt, undefined, { signal });
    }
  }
}
