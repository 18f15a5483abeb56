import type http from "node:http";
import { ReleaseError, toReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { hasPrefix } from "../support/urls.js";
import { unalias } from "./alias.js";
import type { Answer, Backend, GitRemote, Lock } from "./backend.js";
import { Distrust } from "./distrust.js";
import { answered, loopbackDown, SKIP_IT } from "./failures.js";
import { LARGE_FILES, serveLargeFiles } from "./git/large-files.js";
import { gitRepositoryOf, serveGit } from "./git/serve.js";
import { isLoopbackUp, listeningPorts, LOOPBACK, loopbackPorts, portOf } from "./loopback.js";
import type { Listening } from "./address.js";
import { sendAnswer } from "./send.js";
import { GRACE, Troubles } from "./troubles.js";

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

  private readonly troubles: Troubles;
  private readonly distrust: Distrust;
  private readonly remotes = new Map<string, GitRemote>();
  private loopbackUp = true;
  private readonly pending = new Set<Promise<unknown>>();
  private closeProxy: (() => void) | undefined;

  constructor(
    readonly backend: Backend,
    private readonly task: Task,
  ) {
    this.troubles = new Troubles(task);
    this.distrust = new Distrust(this.troubles);
  }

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
        if (reason) this.troubles.doubt(origin, `${origin} could not be reached: ${reason}.`);
        else this.troubles.dispel(origin);
      },
      distrusted: (origin, certain) => {
        if (!this.skipped.some((prefix) => `${prefix}/`.startsWith(`${origin}/`)))
          this.distrust.note(origin, certain);
      },
    });
    this.closeProxy = close;
    // A build may need no download, so this alone does not end it.
    this.loopbackUp = isLoopbackUp();
    if (!this.loopbackUp) warn(this.task, loopbackDown().message);
    return { ...address, authority: authority.pem, originPorts: [...origins] };
  }

  /** Answers a request made in this process. Unlike a client's, its failure is thrown. */
  async fetch(url: URL, headers: Record<string, string> = {}, offline?: boolean): Promise<Answer> {
    const answer = await this.ask(url, headers, offline);
    if (answer.failure) throw revive(answer.failure);
    return answer;
  }

  /**
   * Waits for requests under way, warns of what was refused, and throws what has failed. Given the
   * `output` of a command that failed, it also throws a cause that only the gateway can know.
   */
  async settle(output?: string): Promise<void> {
    while (this.pending.size > 0 && !this.task.signal?.aborted) await Promise.all(this.pending);
    const distrust = this.distrust.settle(output);
    this.troubles.settle();
    if (distrust) throw distrust;
    if (output !== undefined && !this.loopbackUp) throw Object.assign(loopbackDown(), { output });
  }

  close(): void {
    this.closeProxy?.();
    this.troubles.close();
  }

  private skips(url: string): boolean {
    return this.skipped.some((prefix) => hasPrefix(url, prefix));
  }

  private async ask(url: URL, headers: Record<string, string>, offline?: boolean): Promise<Answer> {
    if (this.skips(url.href)) return NOT_FOUND;
    const answer = await this.backend.answer({ url, headers, offline, part: this.part });
    const { status, reason, path } = answer;
    if (status < 400 || status >= 500 || status === 404 || status === 410 || answer.body) {
      this.troubles.dispel(url.href);
    } else {
      const remedy = status === 401 || status === 403 ? "Check your credentials. " : "";
      // Some clients give their password only once they are asked for it.
      const grace = status === 401 ? 3 * GRACE : GRACE;
      this.troubles.doubt(
        url.href,
        `${answered(url.href, status, reason)} ${remedy}${SKIP_IT}`,
        grace,
      );
    }
    if (path && answer.body && status < 300) this.troubles.arrived(url, path);
    return answer;
  }

  private handle(asked: URL, request: http.IncomingMessage, response: http.ServerResponse): void {
    const url = unalias(asked);
    this.distrust.served(asked.origin);
    const work = this.route(url, request, response).catch((error: unknown) => {
      this.troubles.fail(url, toReleaseError(error));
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
    } else if (url.startsWith(LARGE_FILES)) {
      return serveLargeFiles(this.remotes.values(), url, request, response);
    } else if (repository) {
      const { authorization } = request.headers;
      const remote = await this.backend.repository({ url: repository, authorization, part, lock });
      if (typeof remote === "object") {
        this.troubles.dispel(repository);
        // Yarn 1 tries HTTPS before it takes an address that has no encryption.
        if (/^(http|git):/.test(repository))
          this.troubles.excuse(repository.replace(/^\w+/, "https"));
        this.remotes.set(repository, remote);
        return serveGit(remote, request, response);
      }
      this.troubles.doubt(
        repository,
        `The Git repository ${repository} is missing, or refused entry. ${SKIP_IT}`,
        3 * GRACE,
      );
      answer = { status: remote, headers: { "www-authenticate": 'Basic realm="git"' } };
    } else if (request.method === "GET" || request.method === "HEAD") {
      answer = await this.ask(new URL(url), request.headers as Record<string, string>);
      if (answer.failure) this.troubles.fail(url, revive(answer.failure), answer.path);
    } else {
      const what = `${request.method} ${url}`;
      this.troubles.doubt(
        what,
        `${what} was not sent: only downloads pass the gateway. ${SKIP_IT}`,
      );
      answer = { status: 405, headers: { allow: "GET, HEAD" } };
    }
    // A client that is slow to read must not hold up `settle`.
    sendAnswer(request, response, answer).catch((error: unknown) => {
      this.troubles.fail(url, toReleaseError(error));
      response.destroy();
    });
  }
}

function revive({ code, message, remedy }: NonNullable<Answer["failure"]>): ReleaseError {
  return new ReleaseError(code, message, remedy);
}
