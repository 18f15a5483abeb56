import type { Socket } from "node:net";
import type { Answer, Ask, Backend, GitAsk, GitRemote, Lock } from "../gateway/backend.js";
import type { GitRefs } from "../cache/manifest.js";
import type { Remote } from "../support/channel.js";
import type { ReleaseEvent } from "../support/events.js";
import type { PartsJob, PartsRun } from "./run-parts.js";
import type { FetchedPackages, PackagesJob } from "./fetch-packages.js";

/** What the worker, inside the sandbox, offers. */
export type Inside = {
  /** Comes first. */
  start(settings: WorkerSettings): void;
  runParts(job: PartsJob): Promise<PartsRun>;
  fetchPackages(job: PackagesJob): Promise<FetchedPackages>;
  abort(): void;
};

export interface WorkerSettings {
  /** The whole environment. A shell on the way in would drop some names. */
  env: Record<string, string | undefined>;
  /** The loopback ports that count as origins. */
  ports: number[];
  sandboxed: boolean;
}

/** What the process that started it offers. */
export type Outside = BackendCalls & {
  event(event: ReleaseEvent): void;
  set(section: string, option: string, value: string): void;
  dial(host: string, port: number): Promise<Socket>;
};

type BackendCalls = {
  answer(ask: Ask): Promise<Answer>;
  repository(ask: GitAsk): Promise<(GitRefs & { id: number }) | 401 | 404>;
  provide(id: number, ...args: Parameters<GitRemote["provide"]>): Promise<string>;
  localFile: Backend["localFile"];
  vouch(lock: Lock, part: string): void | Promise<void>;
  checkPart(part: string, failure?: string): void | Promise<void>;
};

/** `backend` as calls that carry plain data. Bodies stay files, which both sides see. */
export function offerBackend(backend: Backend): BackendCalls {
  const remotes: GitRemote[] = [];
  return {
    answer: (ask) => backend.answer(ask),
    async repository(ask) {
      const remote = await backend.repository(ask);
      return typeof remote === "number" ? remote : { ...remote, id: remotes.push(remote) - 1 };
    },
    provide: (id, ...args) => remotes[id]!.provide(...args),
    localFile: (...args) => backend.localFile(...args),
    vouch: (...args) => backend.vouch?.(...args),
    checkPart: (...args) => backend.checkPart?.(...args),
  };
}

/** The other end of `offerBackend`. */
export function remoteBackend(outside: Remote<BackendCalls>, ports: number[]): Backend {
  const { answer, localFile, vouch, checkPart } = outside;
  return {
    ports,
    answer,
    localFile,
    vouch,
    checkPart,
    async repository(ask) {
      const remote = await outside.repository(ask);
      if (typeof remote === "number") return remote;
      return { ...remote, provide: (...args) => outside.provide(remote.id, ...args) };
    },
  };
}
