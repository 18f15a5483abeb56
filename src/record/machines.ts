import fs from "node:fs";
import path from "node:path";
import type { RecordedMachine } from "../cache/manifest.js";
import type { Recording } from "../gateway/recorder.js";
import type { Machine } from "../sandbox/machine.js";
import { ReleaseError, usageError } from "../support/errors.js";
import { note, type Task, taskOf } from "../support/events.js";
import { readSystem } from "../support/os-release.js";
import type { LiveBuild } from "./live-build.js";
import {
  hasCommand,
  lackedCommands,
  namingMachine,
  packagesFor,
  requireCommand,
} from "./machine-lacks.js";
import { workerOn } from "./on-machine.js";
import type { PartsRun } from "./run-parts.js";
import { type Shipped, unpackToolchains } from "./standalone.js";
import { namedPackages, PackageSupply } from "./system-packages.js";
import type { UserNetwork } from "./user-network.js";
import { withWorker, type WorkerOptions } from "./with-worker.js";

export interface RecordingOptions extends Task {
  live: LiveBuild;
  network: UserNetwork;
  /** The run's own folder, which holds the work tree. */
  temporary: string;
  /** None stands for this one. */
  machines: readonly Machine[];
  /** What else of this machine the build must not see. */
  hidden: readonly string[];
  /** The toolchains of a standalone release. */
  shipped?: Shipped;
  /** Comes before each run: makes the work tree pristine, and gives the run a private folder. */
  begin(): Promise<string>;
}

export interface MachineRun extends PartsRun {
  /** Absent for this one. */
  machine?: Pick<RecordedMachine, "name" | "system" | "systemPackages">;
  /** The files of `systemPackages`. */
  downloads?: Recording["downloads"];
  sandboxed: boolean;
}

/** Runs the parts on each machine, in a sandbox where one is wanted and can be had. */
export async function recordOnMachines(options: RecordingOptions): Promise<MachineRun[]> {
  const wanted = options.live.config.flag("release", "sandbox", true);
  if (options.machines.length === 0) return [await recordHere(options, wanted)];
  if (!wanted)
    throw usageError(
      "--on needs the sandbox, and release:sandbox is off.",
      "Leave one of them out.",
    );
  const runs: MachineRun[] = [];
  for (const machine of options.machines) {
    note(options, `On ${machine.name}`);
    runs.push(await namingMachine(machine, () => recordOn(machine, options)));
  }
  return runs;
}

async function recordHere(options: RecordingOptions, sandbox: boolean): Promise<MachineRun> {
  const { worker, run, folder } = await begin(options);
  const inside = sandbox ? await run(worker) : undefined;
  if (inside) return { ...inside, sandboxed: true };
  // A standalone release is recorded on the Node that it ships.
  const open = options.shipped ? await run({ ...worker, open: true }) : undefined;
  return { ...(open ?? (await options.live.runHere(folder))), sandboxed: false };
}

/** What a standalone build turns out to lack is installed, and the build starts over. */
async function recordOn(machine: Machine, options: RecordingOptions): Promise<MachineRun> {
  const { live, shipped, temporary } = options;
  if (!shipped) requireCommand(machine, "node");
  const changes = fs.mkdtempSync(path.join(temporary, "machine-"));
  const supply = new PackageSupply(machine, live.sideBackend(), temporary);
  const lacked = (commands: readonly string[]): string[] =>
    packagesFor(
      machine,
      commands.filter((command) => !hasCommand(machine, command)),
    ).filter((name) => !supply.asked.has(name));
  let names = [...new Set([...namedPackages(live.config), ...lacked(shipped?.needs ?? [])])];
  for (;;) {
    const { worker, run } = await begin(options, machine, changes);
    const missing = names.length > 0 ? await supply.supply(names, worker, !shipped) : [];
    if (missing.length > 0 && !shipped) {
      throw new ReleaseError(
        "SYSTEM_PACKAGES_MISSING",
        `The build needs the packages ${missing.join(" ")}, which the machine ${machine.name} does not have.`,
        "Install them there, or make the release with --standalone, which ships them.",
      );
    }
    try {
      const result = (await run(worker))!;
      const { systemPackages, downloads } = await supply.finish();
      const system = readSystem(machine.root)?.name;
      return {
        ...result,
        machine: { name: machine.name, system, systemPackages },
        downloads,
        sandboxed: true,
      };
    } catch (error) {
      names = shipped ? lacked(lackedCommands(error)) : [];
      if (names.length === 0) throw error;
    }
  }
}

interface Begun {
  folder: string;
  worker: WorkerOptions;
  /** Gives `undefined` where there is no sandbox to be had. */
  run(worker: WorkerOptions): Promise<PartsRun | undefined>;
}

async function begin(
  options: RecordingOptions,
  machine?: Machine,
  changes?: string,
): Promise<Begun> {
  const { live, network, temporary, hidden } = options;
  const folder = await options.begin();
  const shipped =
    options.shipped && (await unpackToolchains(options.shipped, live.job.root, options));
  const job = { ...live.job, temporary: folder };
  return {
    folder,
    worker: workerOn({
      ...taskOf(options),
      live,
      network,
      temporary,
      machine,
      hidden,
      shipped,
      changes,
    }),
    run: async (worker) =>
      (await network.whileWarmingUp(withWorker(worker, (inside) => inside.runParts(job))))?.result,
  };
}
