import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import type { Config } from "../config/config.js";
import type { Backend } from "../gateway/backend.js";
import { listeningPorts } from "../gateway/loopback.js";
import { inSandbox, type SandboxOptions } from "../sandbox/sandbox.js";
import { connect, type Remote } from "../support/channel.js";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { ownFile } from "../support/own-files.js";
import { supervise } from "../support/processes.js";
import type { Secrets } from "../support/secrets.js";
import { type Inside, offerBackend, type Outside, type WorkerSettings } from "./worker-link.js";

export interface WorkerOptions extends Task {
  /** Its `temporary` must be visible. */
  sandbox: SandboxOptions;
  /** Runs it with no sandbox after all. */
  open?: boolean;
  /** The Node to run on: a path, or a name on the `PATH` of `env`. */
  node: string;
  env: WorkerSettings["env"];
  backend: Backend;
  secrets: Secrets;
  /** Is given what the recipes set. */
  config: Config;
}

/** How long a worker that was told to stop may take to end its commands. */
const GRACE = 5000;

/** Lends `use` an engine inside a sandbox, whose one way out is `backend`. */
export async function withWorker<T>(
  options: WorkerOptions,
  use: (inside: Remote<Inside>) => Promise<T>,
): Promise<{ result: T } | undefined> {
  const { sandbox, node, env, backend, signal } = options;
  const script = path.join(sandbox.temporary, "worker.cjs");
  fs.copyFileSync(ownFile("dist/worker.cjs"), script);
  const ports = [...(await listeningPorts()), ...backend.ports];
  const outside = offer(options);

  const start = async (words: string[]): Promise<T> => {
    const [command, ...args] = [...words, node, script];
    signal?.throwIfAborted();
    const child = spawn(command!, args, {
      env: { PATH: env.PATH, LD_LIBRARY_PATH: env.LD_LIBRARY_PATH },
      stdio: ["ignore", "pipe", "pipe", "ipc"],
      detached: true,
    });
    const kill = supervise(child, true);
    let output = "";
    for (const stream of [child.stdout!, child.stderr!]) {
      stream.setEncoding("utf8").on("data", (text: string) => {
        output = (output + text).slice(-3000);
        outside.event({ type: "output", text });
      });
    }
    const inside = connect<Inside>(child, outside);
    const stop = (): void => {
      void inside.abort();
      setTimeout(kill, GRACE).unref();
    };
    signal?.addEventListener("abort", stop);
    const exited = once(child, "exit");
    const died = once(child, "close").then(([status, by]) =>
      Promise.reject(workerDied(status ?? by, output)),
    );
    try {
      return await Promise.race([
        died,
        inside.start({ env, ports, sandboxed: !options.open }).then(() => use(inside)),
      ]);
    } finally {
      signal?.removeEventListener("abort", stop);
      kill();
      await exited;
    }
  };
  const running = options.open
    ? start([]).then((result) => ({ result }))
    : inSandbox({ ...sandbox, watched: true }, start);
  return running.catch((error: unknown) => {
    if (!(error instanceof ReleaseError)) throw error;
    throw Object.assign(error, { remedy: options.secrets.redact(error.remedy) });
  });
}

/** The worker knows none of the user's credentials, so they are taken out of its words here. */
function offer({ backend, secrets, config, onEvent }: WorkerOptions): Outside {
  return {
    ...offerBackend(backend),
    event(event) {
      if (event.type === "output") onEvent?.({ ...event, text: secrets.redact(event.text) });
      else
        onEvent?.(
          "message" in event ? { ...event, message: secrets.redact(event.message) } : event,
        );
    },
    set: (...args) => config.set(...args),
    async dial(host, port) {
      // Paused, it reads nothing that would be lost when it is handed over.
      const socket = new net.Socket().pause().connect(port, host);
      await once(socket, "connect");
      return socket;
    },
  };
}

function workerDied(status: number | string, output: string): ReleaseError {
  const error = new ReleaseError(
    "TOOL_FAILED",
    `The Node that ran the build in the sandbox ended early (${status}).`,
    "It must be 20.19 or later and have enough memory, and no recipe may end its process.",
  );
  return Object.assign(error, { output });
}
