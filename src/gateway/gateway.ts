import type http from "node:http";
import { ReleaseError, toReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { redactUrls } from "../support/secrets.js";
import { listed } from "../support/text.js";
import { unalias } from "./alias.js";
import type { Answer, Backend, Lock } from "./backend.js";
import { gitRepositoryOf, serveGit } from "./git/serve.js";
import { listeningPorts, LOOPBACK, loopbackPorts, portOf } from "./loopback.js";
import type { Listening } from "./address.js";
import { sendAnswer } from "./send.js";

const NOT_FOUND: Answer = { status: 404, headers: {} };

/**
 * The build's one way to the network. It keeps every failure for `settle`, because a client's exit
 * status cannot be trusted: npm exits 0 after losing an optional package.
 */
export class Gateway {
  /** The part that requests are charged to. */
  part = "";
  /** The lock file that the running command installs from. */
  lock: Lock | undefined;
  /** URL prefixes that get 404 and are neither fetched nor missed. */
  skipped: readonly string[] = [];

  private readonly failures = new Map<string, ReleaseError>();
  private readonly doubts = new Map<string, string>();
  private readonly pending = new Set<Promise<unknown>>();
  private closeProxy: (() => void) | undefined;

  constructor(
    readonly backend: Backend,
    private readonly task: Task,
  ) {}

  async listen(): Promise<Listening> {
    const [listening, { startProxy }, authority] = await Promise.all([
      listeningPorts(),
      import("./proxy.js"),
      import("./authority.js").then(({ createAuthority }) => createAuthority()),
    ]);
    const origins = new Set([...listening, ...this.backend.ports, ...loopbackPorts(this.skipped)]);
    const { address, close } = await startProxy(authority, {
      isOwnServer: (target) => LOOPBACK.test(target.hostname) && !origins.has(portOf(target)),
      request: (url, request, response) => this.handle(url, request, response),
      unreachable: (origin, reason) => {
        if (reason) this.doubts.set(origin, `${origin} could not be reached: ${reason}`);
        else this.doubts.delete(origin);
      },
    });
    this.closeProxy = close;
    return { ...address, authority: authority.pem, originPorts: [...origins] };
  }

  /** Answers a request made in this process. Unlike a client's, its failure is thrown. */
  async fetch(url: URL, headers: Record<string, string> = {}, offline?: boolean): Promise<Answer> {
    if (this.skips(url.href)) return NOT_FOUND;
    const answer = await this.backend.answer({ url, headers, offline, part: this.part });
    if (answer.status === 401 || answer.status === 403) {
      this.doubts.set(url.href, `${url.href} answered ${answer.status}; check your credentials`);
    } else {
      this.doubts.delete(url.href);
    }
    return answer;
  }

  /** Waits for requests under way, warns of what was refused, and throws what has failed. */
  async settle(): Promise<void> {
    while (this.pending.size > 0 && !this.task.signal?.aborted) await Promise.all(this.pending);
    for (const doubt of this.doubts.values()) warn(this.task, redactUrls(`${doubt}.`));
    const failures = [...this.failures.values()];
    this.doubts.clear();
    this.failures.clear();
    const [first, ...others] = failures;
    if (!first) return;
    if (others.length === 0) throw first;
    const messages = [...new Set(failures.map(({ message }) => message))].sort();
    throw new ReleaseError(first.code, `Several requests failed:${listed(messages)}`, first.remedy);
  }

  close(): void {
    this.closeProxy?.();
  }

  private skips(url: string): boolean {
    return this.skipped.some((prefix) => url.startsWith(prefix));
  }

  private handle(asked: URL, request: http.IncomingMessage, response: http.ServerResponse): void {
    const url = unalias(asked);
    const work = this.route(url, request, response).catch((error: unknown) => {
      this.failures.set(url, toReleaseError(error));
      // Clients retry a 5xx for minutes, and the part has failed already.
      if (response.headersSent) response.destroy();
      else response.writeHead(404, { "content-length": 0 }).end();
    });
    this.pending.add(work);
    void work.then(() => this.pending.delete(work));
  }

  private async route(
    url: string,
    request: http.IncomingMessage,
    response: http.ServerResponse,
  ): Promise<void> {
    const { part, lock } = this;
    const repository = gitRepositoryOf(url);
    let answer = NOT_FOUND;
    if (this.skips(url)) {
      request.resume();
    } else if (repository) {
      const { authorization } = request.headers;
      const remote = await this.backend.repository({ url: repository, authorization, part, lock });
      if (typeof remote === "object") {
        this.doubts.delete(repository);
        return serveGit(remote, request, response);
      }
      this.doubts.set(repository, `The Git repository ${repository} is missing, or refused entry`);
      answer = { status: remote, headers: { "www-authenticate": 'Basic realm="git"' } };
    } else if (request.method === "GET" || request.method === "HEAD") {
      answer = await this.fetch(new URL(url), request.headers as Record<string, string>);
    } else {
      const what = `${request.method} ${url}`;
      this.doubts.set(what, `${what} was not sent: only downloads pass the gateway`);
      answer = { status: 405, headers: { allow: "GET, HEAD" } };
    }
    // A client that is slow to read must not hold up `settle`.
    sendAnswer(request, response, answer).catch((error: unknown) => {
      this.failures.set(url, toReleaseError(error));
      response.destroy();
    });
  }
}
