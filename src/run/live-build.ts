import type { ConfigOrigin } from "../cache/manifest.js";
import type { Recorder } from "../gateway/recorder.js";
import type { ReleaseInfo } from "../recipes/recipe.js";
import type { Task } from "../events.js";
import { Build } from "./build.js";
import { findConfig, loadSources } from "./configuration.js";
import { readOutside } from "./downloads.js";
import type { Network } from "./network.js";
import { Session } from "./session.js";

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
  recorder: Recorder;
}

/** Runs a project's parts with the gateway open to the network. */
export async function runLiveBuild(options: LiveBuildOptions): Promise<LiveBuild> {
  const { root, network, release } = options;
  await network.probeClients(root);
  const recorder = network.recorder(options.base);
  const { indexes, secrets } = network;
  const session = new Session({ ...options, backend: recorder, indexes, secrets, facts: {} });
  try {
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

    const origin = await findConfig(request, options.config, release.arguments);
    const config = await Build.loadConfig(session, origin);
    await network.configure(config);
    const build = await Build.prepare(session, config, origin);
    await build.install();
    if (options.test) await build.test();
    return { build, origin, recorder };
  } finally {
    session.close();
  }
}
