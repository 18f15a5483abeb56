import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { portableEnvironment } from "../run/environment.js";
import { toolchainView } from "../run/sandbox-view.js";
import type { Machine } from "../sandbox/machine.js";
import { type Task, taskOf } from "../support/events.js";
import type { LiveBuild } from "./live-build.js";
import type { UserNetwork } from "./user-network.js";
import type { WorkerOptions } from "./with-worker.js";

export interface WorkerPlace extends Task {
  live: LiveBuild;
  network: UserNetwork;
  /** The run's own folder, which holds the work tree. */
  temporary: string;
  /** Default: this one. */
  machine?: Machine;
  /** What else of this machine the build must not see. */
  hidden: readonly string[];
  /** The toolchains that ship, unpacked. They come before the machine's. */
  shipped?: { node: string; path: string[]; unset: string[] };
  /** Keeps what is installed on the machine from one worker to the next. */
  changes?: string;
}

/** A worker for the project of `live`, with the machine's toolchains and the user's other variables. */
export function workerOn(run: WorkerPlace): WorkerOptions {
  const { live, network, temporary, machine, hidden, shipped, changes } = run;
  const { node, env, visible } = toolchainView(machine, hidden);
  const scratch = machine ? fs.mkdtempSync(path.join(temporary, "tmp-")) : os.tmpdir();
  const own: NodeJS.ProcessEnv = machine
    ? { ...portableEnvironment(), ...env, TMPDIR: scratch }
    : { ...process.env };
  for (const name of shipped?.unset ?? []) delete own[name];
  own.PATH = [...(shipped?.path ?? []), own.PATH].join(path.delimiter);
  // A mount needs a folder, and the first download may come later.
  fs.mkdirSync(network.cache.directory, { recursive: true });
  return {
    ...taskOf(run),
    sandbox: {
      temporary,
      machine,
      hidden,
      changes,
      cwd: temporary,
      visible: [...visible, scratch, temporary, network.cache.directory],
    },
    node: shipped?.node ?? node,
    env: own,
    backend: live.backend,
    secrets: network.secrets,
    config: live.config,
  };
}
