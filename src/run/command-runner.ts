import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import { parseAssignment } from "../config/arguments.js";
import { errorCode, ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import type { Backend } from "../gateway/backend.js";
import { Gateway } from "../gateway/gateway.js";
import { once } from "../support/once.js";
import { makeOutputPipes } from "../support/output-pipes.js";
import { STATE } from "../support/paths.js";
import { processMark, runProcess } from "../support/processes.js";
import type { ShippedPackage } from "../ecosystems/ecosystem.js";
import type { ReleaseInfo, RunOptions } from "../recipes/recipe.js";
import { clients } from "../ecosystems/table.js";
import { SECRET_NAME, type Secrets } from "../support/secrets.js";
import { shellQuote } from "../support/text.js";
import { buildEnvironment } from "./environment.js";
import { commandFailed } from "./command-failed.js";
import { lendGit } from "./git-loan.js";
import { openLog } from "./command-log.js";
import { observed } from "./observed-backend.js";

export interface RunnerOptions extends Task {
  /** The project's folder, with no link in its path. */
  root: string;
  /** A private folder that the caller removes. */
  temporary: string;
  backend: Backend;
  release: ReleaseInfo;
  indexes: Manifest["indexes"];
  /** What recipes remembered, when replaying; otherwise it is filled in. */
  facts: Manifest["facts"];
  secrets: Secrets;
  epoch?: number;
  shipped?: readonly ShippedPackage[];
  /** When replaying: the file of each URL that the release holds for a part. */
  held?(part: string): ReadonlyMap<string, string>;
  /** In a sandbox: throws if a client has tried to reach a host itself, unless `skipped` names it. */
  checkEscapes?(skipped: readonly string[]): void;
}

/** One run's gateway, and the commands that run behind it. */
export class CommandRunner {
  readonly gateway: Gateway;
  readonly home: string;
  /** How many commands have been run. */
  commands = 0;
  /** The file of each URL that a part was given in this run. */
  readonly answered = once<string, Map<string, string>>(() => new Map());
  /** The URL of each file that a command, and no recipe, asked for. */
  readonly asked = new Set<string>();
  private readonly mark = processMark();
  private readonly closing = new AbortController();
  private configured = false;
  private takeGitBack: (() => void) | undefined;
  private seeding: Promise<unknown> | undefined;
  /** What the clients do while the first command starts. */
  private readonly chores: Array<(signal: AbortSignal) => Promise<void>> = [];
  private doingChores: Promise<unknown> | undefined;
  /** The gateway listens from the first command on. */
  private readonly setUp: () => Promise<Record<string, string>>;

  constructor(readonly options: RunnerOptions) {
    this.gateway = new Gateway(
      observed(options.backend, ({ part, url, file, byCommand }) => {
        this.answered(part).set(url, file);
        if (byCommand) this.asked.add(url);
      }),
      options,
    );
    const assignments = options.release.arguments.map(parseAssignment);
    options.secrets.hide(
      ...assignments.filter(({ option }) => SECRET_NAME.test(option)).map(({ value }) => value),
    );
    this.home = path.join(options.root, STATE, "home");
    this.setUp = once(async () => {
      const listening = await this.gateway.listen();
      options.secrets.hide(listening.password);
      this.makeHome();
      const { root, temporary, epoch, indexes, release, shipped } = options;
      const env = await buildEnvironment(listening, {
        root,
        temporary,
        epoch,
        indexes,
        release,
        shipped,
        home: this.home,
        meanwhile: (work) => this.chores.push(work),
      });
      this.configured = true;
      return env;
    });
  }

  /** For a command that the caller starts. */
  async environment(): Promise<Record<string, string>> {
    const env = await this.setUp();
    await this.doChores();
    return env;
  }

  fetched(part: string): ReadonlyMap<string, string> {
    return this.options.held?.(part) ?? this.answered(part);
  }

  /** Lends the repository too, which must see the source before any recipe has written to it. */
  makeHome(): void {
    fs.mkdirSync(this.home, { recursive: true });
    fs.writeFileSync(path.join(this.options.root, STATE, ".gitignore"), "*\n");
    this.takeGitBack ??= lendGit(this.options, this.home);
  }

  /** Has the clients start to fill their stores, while the parts get ready. */
  seed(): void {
    const { shipped = [] } = this.options;
    const context = { home: this.home, shipped, signal: this.untilClosed() };
    // The gateway serves whatever a store lacks.
    this.seeding ??= Promise.allSettled(clients.map((client) => client.seed?.(context)));
  }

  /** Runs a command to its end. Throws if it fails, or if a request that it made did. */
  async run(
    command: string,
    args: readonly string[],
    options: RunOptions & { label?: string } = {},
  ): Promise<string> {
    const { root, temporary, secrets, signal, backend } = this.options;
    const { cwd = root, lock, capture } = options;
    const label = options.label ?? [command, ...args].map(shellQuote).join(" ");
    const [pipes, common] = await Promise.all([makeOutputPipes(temporary), this.setUp()]);
    const env: NodeJS.ProcessEnv = { ...common, ...options.env, ...this.mark.env };
    env.PATH = [...(options.path ?? []), env.PATH].join(path.delimiter);
    if (!fs.existsSync(cwd)) {
      throw new ReleaseError(
        "COMMAND_FAILED",
        `There is no folder ${path.relative(root, cwd)} to run in.`,
        "Correct the part's directory.",
      );
    }
    await this.doingChores;
    if (lock) await backend.vouch?.(lock, this.gateway.part);
    this.gateway.lock = lock;

    this.commands += 1;
    const log = openLog(secrets, this.options);
    log.write(`$ ${label}\n`);
    const running = runProcess(command, args, {
      cwd,
      env,
      signal,
      pipes,
      onOutput: capture ? undefined : log.write,
    });
    void this.doChores();
    const result = await running.finally(() => {
      this.gateway.lock = undefined;
    });
    if (capture) log.write(result.status === 0 ? result.stderr : result.stdout + result.stderr);
    const output = log.end();
    try {
      await this.settle(result.status === 0 ? undefined : output);
      if (result.status !== 0) await backend.checkPart?.(this.gateway.part, output);
      if (result.status !== 0) throw commandFailed(secrets.redact(label), result.status, output);
    } catch (error) {
      if (error instanceof ReleaseError && errorCode(error) === "COMMAND_FAILED")
        error.output = output;
      throw error;
    }
    return capture ? result.stdout : "";
  }

  /** Throws if a request has failed, or has gone around the gateway, since the last call. */
  async settle(failure?: string): Promise<void> {
    try {
      this.options.checkEscapes?.(this.gateway.skipped);
    } finally {
      await this.gateway.settle(failure);
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.gateway.close();
    this.mark.kill();
    this.takeGitBack?.();
    const context = { home: this.home, temporary: this.options.temporary };
    for (const client of this.configured ? clients : []) client.finish?.(context);
    await this.seeding;
    await this.doingChores;
  }

  private doChores(): Promise<unknown> {
    return (this.doingChores ??= Promise.allSettled([
      this.seeding,
      ...this.chores.map((work) => work(this.untilClosed())),
    ]));
  }

  private untilClosed(): AbortSignal {
    const { signal } = this.options;
    return AbortSignal.any([this.closing.signal, ...(signal ? [signal] : [])]);
  }
}
