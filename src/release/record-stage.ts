import type { Checkout } from "../checkout/checkout.js";
import { type LiveBuild, openLiveBuild, type Recorded } from "../record/live-build.js";
import { type MachineRun, recordOnMachines } from "../record/machines.js";
import type { Shipped } from "../record/standalone.js";
import { namedPackages } from "../record/system-packages.js";
import type { UserNetwork } from "../record/user-network.js";
import type { Machine } from "../sandbox/machine.js";
import { type Task, taskOf } from "../support/events.js";
import { configLocation } from "./options.js";
import { toolchainsFor, warnOfUnshipped } from "./standalone.js";
import { WorkTree } from "./work-tree.js";

interface RecordStage extends Task {
  temporary: string;
  network: UserNetwork;
  source: Checkout;
  pristine: string;
  epoch: number;
  config?: string;
  arguments?: readonly string[];
  platforms?: readonly string[];
  test: boolean;
  standalone?: boolean;
  machines: readonly Machine[];
  /** What else of this machine the build must not see. */
  hidden: readonly string[];
}

export interface RecordedBuild extends Recorded {
  work: WorkTree;
  live: LiveBuild;
  runs: MachineRun[];
  shipped?: Shipped;
  /** The option of that name. */
  systemPackages: string[];
}

/** Builds a copy of the source on each machine, and records what that fetches. */
export async function recordBuild(stage: RecordStage): Promise<RecordedBuild> {
  const { temporary, network, source, pristine, epoch, test, machines, hidden, signal } = stage;
  const task = { ...taskOf(stage), temporary, network };
  const work = new WorkTree({ source, pristine, temporary, epoch, signal });
  await work.copy();
  const live = await openLiveBuild({
    ...task,
    test,
    epoch,
    root: work.root,
    base: source.folder ?? work.root,
    config: configLocation(stage.config, pristine, source.folder),
    release: {
      mode: "create",
      platforms: stage.platforms ?? [],
      source: source.info,
      folderName: source.lastSegment,
      arguments: stage.arguments ?? [],
    },
  });
  const systemPackages = namedPackages(live.config);
  const shipped = stage.standalone
    ? await toolchainsFor({ ...task, live, pristine, systemPackages: machines.length > 0 })
    : undefined;
  const runs = await recordOnMachines({
    ...task,
    live,
    machines,
    hidden,
    shipped,
    begin: work.begin,
  });
  if (shipped) warnOfUnshipped(shipped, live, runs[0]!, task);
  return { ...(await live.conclude()), work, live, runs, shipped, systemPackages };
}
