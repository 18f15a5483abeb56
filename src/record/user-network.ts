import fs from "node:fs";
import path from "node:path";
import { holdsAny } from "../cache/search.js";
import type { Manifest } from "../cache/manifest.js";
import { SharedCache } from "../cache/shared-cache.js";
import { cachePath } from "../cache/upkeep.js";
import type { Config } from "../config/config.js";
import { ReleaseError } from "../support/errors.js";
import { type Task, taskOf, warn } from "../support/events.js";
import { liveResponder } from "../gateway/live.js";
import { loopbackPorts } from "../gateway/loopback.js";
import { Recorder } from "../gateway/recorder.js";
import { Upstream } from "../gateway/upstream.js";
import {
  type Credential,
  DEFAULT_UPSTREAM,
  splitCredential,
} from "../gateway/upstream-settings.js";
import { isWritableFolder } from "../support/paths.js";
import { clients, ecosystems, indexFormats } from "../ecosystems/table.js";
import { SECRET_NAME, type Secrets, secretsInHeader } from "../support/secrets.js";
import { OptionEnforcer } from "./option-enforcer.js";
import { readMirrors } from "./pins/mirrors.js";

export interface NetworkOptions extends Task {
  /** The shared cache's folder. */
  cache?: string;
  /** Use the shared cache alone. */
  offline?: boolean;
}

/** The real network as the user has set it up, behind the shared cache. */
export class UserNetwork {
  readonly cache: SharedCache;
  /** A store for what only this run needs. */
  readonly scratch: SharedCache;
  /** The user's index settings, by client. */
  readonly indexes: Manifest["indexes"] = {};
  private readonly upstream: Upstream;
  private readonly probeTask: Task & { temporary: string };
  /** The clients are asked while the source is checked out. */
  private readonly probing: Promise<unknown>;
  private credentials: Credential[] = [];
  private namedIndexes: string[] = [];

  constructor(
    private readonly options: NetworkOptions & { temporary: string },
    readonly secrets: Secrets,
  ) {
    this.cache = openCache(options);
    this.scratch = new SharedCache(options.temporary);
    this.secrets.hide(
      ...Object.entries(process.env).flatMap(([name, value = ""]) =>
        SECRET_NAME.test(name) ? value : [],
      ),
    );
    const settings = { ...DEFAULT_UPSTREAM, offline: options.offline ?? false };
    this.upstream = new Upstream(settings, this.secrets, options.signal);
    this.probeTask = { ...taskOf(options), temporary: options.temporary };
    this.probing = Promise.allSettled(clients.map((client) => client.startProbe?.(this.probeTask)));
  }

  /** Takes up the indexes, credentials, authorities and proxy of every client. */
  async probeClients(root: string): Promise<void> {
    const found = await Promise.all(clients.map((client) => client.probe(root, this.probeTask)));
    clients.forEach(({ name }, index) => (this.indexes[name] = found[index]?.indexes ?? {}));
    const credentials = (this.credentials = clients.flatMap((client, index) => {
      const type = ecosystems.find((each) => each.clients?.includes(client))?.index?.type;
      return (found[index]?.credentials ?? []).map((credential) => ({ type, ...credential }));
    }));
    const headers = credentials.flatMap((credential) => Object.entries(credential.headers));
    this.secrets.hide(...headers.flatMap((header) => secretsInHeader(...header)));
    await this.upstream.reconfigure({
      credentials,
      authorities: found.flatMap((settings) => settings?.authorities ?? []),
      proxy: found.find((settings) => settings?.proxy)?.proxy,
    });
  }

  configure(config: Config): Promise<void> {
    const asked = ["offline", "install-from-cache"].some((option) =>
      config.flag("release", option, false),
    );
    const named = config
      .sections()
      .filter((section) => section === "release" || config.options(section).includes("recipe"));
    const indexes = named
      .flatMap((section) => config.get(section, "index") || [])
      .map(splitCredential);
    this.namedIndexes = indexes.map(({ url }) => url);
    return this.upstream.reconfigure({
      credentials: [...indexes.flatMap(({ credentials }) => credentials), ...this.credentials],
      mirrors: readMirrors(config),
      timeout: readNumber(config, "timeout", DEFAULT_UPSTREAM.timeout / 1000) * 1000,
      retries: readNumber(config, "retries", DEFAULT_UPSTREAM.retries),
      offline: this.options.offline || asked,
    });
  }

  /**
   * Loading the HTTP client and the trusted certificates takes a third of a second, which `work`
   * need not wait for at its first request. Work that ends at once is spared it.
   */
  async whileWarmingUp<T>(work: Promise<T>): Promise<T> {
    const { upstream } = this;
    const timer = setTimeout(() => upstream.settings.offline || upstream.warmUp(), 200);
    return work.finally(() => clearTimeout(timer));
  }

  /** A backend that records the build of `root`. It takes paths outside the project from `base`. */
  backend(root: string, base = root): OptionEnforcer {
    const { cache, scratch, upstream, secrets, options } = this;
    const { temporary, offline = false } = options;
    const formats = indexFormats;
    const shared = { ...taskOf(options), cache };
    const live = liveResponder({ ...shared, upstream, formats, offline });
    const ports = { [Symbol.iterator]: () => this.originPorts().values() };
    return new OptionEnforcer(
      { ...shared, scratch, root, base, live },
      (respond) =>
        new Recorder({
          ...shared,
          scratch,
          formats,
          temporary,
          base,
          respond,
          ports,
          secrets,
          upstream: upstream.settings,
        }),
    );
  }

  /** Also drops from the shared cache each new body that repeats a credential. */
  async close(): Promise<void> {
    await this.probing;
    await this.upstream.close();
    for (const file of this.secrets.values.size > 0 ? this.cache.added : []) {
      const tainted = await holdsAny(fs.createReadStream(file), this.secrets.values).catch(
        () => false,
      );
      if (tainted) fs.rmSync(file, { force: true });
    }
  }

  /** Loopback ports that are origins even while nothing listens on them. */
  private originPorts(): number[] {
    const { mirrors, offline } = this.upstream.settings;
    const named = [
      ...this.namedIndexes,
      ...mirrors.map(({ prefix }) => prefix),
      ...Object.values(this.indexes).flatMap(Object.values),
    ];
    return [
      ...loopbackPorts(named),
      ...(offline ? fs.readdirSync(this.cache.folder("ports")).map(Number) : []),
    ];
  }
}

/** A user with no home, as in many containers, builds without a lasting cache. */
function openCache(options: NetworkOptions & { temporary: string }): SharedCache {
  const directory = cachePath(options);
  if (isWritableFolder(directory)) return new SharedCache(directory);
  const problem = `The shared cache ${directory} is not a folder that this user may write to`;
  if (options.cache !== undefined || options.offline)
    throw new ReleaseError("NO_PERMISSION", `${problem}.`, "Name another with --cache.");
  warn(options, `${problem}, so downloads are not kept. Name another with --cache.`);
  return new SharedCache(path.join(options.temporary, "cache"));
}

function readNumber(config: Config, option: string, fallback: number): number {
  const text = config.get("release", option);
  if (!text) return fallback;
  if (/^\d{1,6}$/.test(text)) return Number(text);
  throw config.invalid(
    "release",
    option,
    `is "${text}", which is not a whole number`,
    "Write digits alone.",
  );
}
