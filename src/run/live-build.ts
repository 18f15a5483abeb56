import path from "node:path";
import { type ConfigOrigin, type PackageId, packageKey } from "../cache/manifest.js";
import type { Recording } from "../gateway/recorder.js";
import type { ReleaseInfo } from "../recipes/recipe.js";
import { note, type Task } from "../events.js";
import { once } from "../once.js";
import { compareText } from "../text.js";
import { Build } from "./build.js";
import { loadSources } from "./configuration.js";
import { readOutside } from "./downloads.js";
import { findConfig } from "./find-config.js";
import type { Network } from "./network.js";
import { Session } from "./session.js";
import { writeRepeatable } from "./versions/repeatable.js";

export interface LiveBuildOptions extends Task {
  root: string;
  /** The folder from which paths outside the project are taken. */
  base: string;
  temporary: string;
  network: Network;
  release: ReleaseInfo;
  config?: string;
  test?: boolean;
  epoch?: number;
}

export interface LiveBuild {
  build: Build;
  origin: ConfigOrigin;
  recording(): Promise<Recording>;
  /** The versions that neither a pin nor a lock file fixed. */
  picked: PackageId[];
  /** Writes the file that `create-repeatable` names, if it names one, taking its path from `folder`. */
  writeRepeatable(folder: string): Promise<void>;
}

/** Runs a project's parts with the gateway open to the network. */
export async function runLiveBuild(options: LiveBuildOptions): Promise<LiveBuild> {
  const { root, network, release } = options;
  const backend = network.backend(root, options.base);
  const { indexes, secrets } = network;
  const session = new Session({ ...options, backend, indexes, secrets, facts: {} });
  try {
    await network.probeClients(root);
    const outside = (location: string): Promise<Buffer | undefined> =>
      readOutside(session.gateway, location);
    const request = { root, outside, userDefaults: release.mode === "build" };
    // The local files say how to reach the remote ones. Their faults are reported by the full reading.
    const local = (location: string): Promise<Buffer | undefined> =>
      /^https?:/i.test(location) ? Promise.resolve(Buffer.alloc(0)) : outside(location);
    await findConfig({ ...request, outside: local }, options.config, release.arguments)
      .then((origin) => loadSources({ ...request, origin, outside: local }))
      .then((config) => network.configure(config))
      .catch(() => {});

    const origin = await findConfig(
      { ...request, onEvent: options.onEvent },
      options.config,
      release.arguments,
    );
    const config = await Build.loadConfig(session, origin);
    await network.configure(config);
    backend.obey(config);
    const build = await Build.prepare(session, config, origin);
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
    await session.close();
  }
}
