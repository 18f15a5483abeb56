import path from "node:path";
import { type PackageId, packageKey } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import type { Backend } from "../gateway/backend.js";
import type { Recording } from "../gateway/recorder.js";
import type { ReleaseInfo } from "../recipes/recipe.js";
import { CommandRunner } from "../run/command-runner.js";
import { note, type Task, taskOf } from "../support/events.js";
import { once } from "../support/once.js";
import { compareText } from "../support/text.js";
import { writeRepeatable } from "./pins/repeatable.js";
import { readConfiguration } from "./read-configuration.js";
import { type PartsJob, type PartsRun, runParts } from "./run-parts.js";
import type { UserNetwork } from "./user-network.js";
import type { OptionEnforcer } from "./option-enforcer.js";

export interface LiveBuildOptions extends Task {
  root: string;
  /** The folder from which paths outside the project are taken. */
  base: string;
  temporary: string;
  network: UserNetwork;
  release: ReleaseInfo;
  config?: string;
  test?: boolean;
  epoch?: number;
}

/** A configured project, with the gateway open to the network. Its parts may run several times. */
export interface LiveBuild {
  job: PartsJob;
  config: Config;
  /** Records every run. */
  backend: Backend;
  /** Runs the parts in this process, with no sandbox. */
  runHere(temporary?: string): Promise<PartsRun>;
  /** A backend that obeys the configuration too, for what does not simply ship. */
  sideBackend(): OptionEnforcer;
  /** Ends the last run. */
  conclude(): Promise<Recorded>;
}

export interface Recorded {
  recording(): Promise<Recording>;
  /** The versions that neither a pin nor a lock file fixed. */
  picked: PackageId[];
  /** Writes the file that `create-repeatable` names, if it names one, taking its path from `folder`. */
  writeRepeatable(folder: string): Promise<void>;
}

export async function openLiveBuild(options: LiveBuildOptions): Promise<LiveBuild> {
  const { root, temporary, network, release, epoch, test = false } = options;
  const { indexes, secrets } = network;
  const backend = network.backend(root, options.base);
  const context = { ...taskOf(options), backend, secrets };
  const place = { root, temporary, release, indexes, epoch };
  await network.probeClients(root);
  const reader = new CommandRunner({ ...context, ...place, facts: {} });
  const { origin, config, outside } = await readConfiguration(
    reader,
    network,
    options.config,
  ).finally(() => reader.gateway.close());
  await reader.settle();
  backend.obey(config);
  const job = { ...place, origin, outside, test };
  return {
    job,
    config,
    backend,
    sideBackend() {
      const side = network.backend(root, options.base);
      side.obey(config);
      return side;
    },
    runHere: (own = temporary) =>
      network.whileWarmingUp(
        runParts({ ...job, temporary: own }, { ...context, onSet: config.set.bind(config) }),
      ),
    async conclude() {
      const sections = await backend.conclude();
      const recording = once(() => backend.recorder.finish());
      return {
        recording,
        picked: sections
          .flatMap(({ picked }) => picked)
          .sort((a, b) => compareText(packageKey(a), packageKey(b))),
        async writeRepeatable(folder) {
          const name = config.get("release", "create-repeatable");
          if (!name) return;
          await writeRepeatable(path.resolve(folder, name), {
            sections,
            recording: await recording(),
          });
          note(options, `Wrote ${path.resolve(folder, name)}`);
        },
      };
    },
  };
}
