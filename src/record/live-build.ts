import path from "node:path";
import { type ConfigOrigin, type PackageId, packageKey } from "../cache/manifest.js";
import type { Recording } from "../gateway/recorder.js";
import type { ReleaseInfo } from "../recipes/recipe.js";
import { note, type Task, taskOf } from "../support/events.js";
import { once } from "../support/once.js";
import { compareText } from "../support/text.js";
import { PreparedBuild } from "../run/prepared-build.js";
import type { UserNetwork } from "./user-network.js";
import { CommandRunner } from "../run/command-runner.js";
import { writeRepeatable } from "./pins/repeatable.js";
import { readConfiguration } from "./read-configuration.js";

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

export interface LiveBuild {
  build: PreparedBuild;
  origin: ConfigOrigin;
  recording(): Promise<Recording>;
  /** The versions that neither a pin nor a lock file fixed. */
  picked: PackageId[];
  /** Writes the file that `create-repeatable` names, if it names one, taking its path from `folder`. */
  writeRepeatable(folder: string): Promise<void>;
}

/** Runs a project's parts with the gateway open to the network. */
export async function runLiveBuild(options: LiveBuildOptions): Promise<LiveBuild> {
  const { root, temporary, network, release, epoch } = options;
  const backend = network.backend(root, options.base);
  const { indexes, secrets } = network;
  const runner = new CommandRunner({
    ...taskOf(options),
    root,
    temporary,
    release,
    epoch,
    backend,
    indexes,
    secrets,
    facts: {},
  });
  try {
    await network.probeClients(root);
    const { origin, config } = await readConfiguration(runner, network, options.config);
    backend.obey(config);
    const build = await PreparedBuild.prepare(runner, config, origin);
    await network.whileWarmingUp(build.install());
    if (options.test) await build.test();
    const sections = await backend.conclude();
    const recording = once(() => backend.recorder.finish());
    return {
      build,
      origin,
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
  } finally {
    await runner.close();
  }
}
