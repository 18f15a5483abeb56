import type { ConfigOrigin } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import type { CommandRunner } from "../run/command-runner.js";
import { loadSources, type ReadOutside } from "../run/configuration.js";
import { readOutside } from "../run/downloads.js";
import { PreparedBuild } from "../run/prepared-build.js";
import { errorCode, errorMessage } from "../support/errors.js";
import { taskOf, warn } from "../support/events.js";
import { once } from "../support/once.js";
import { configFile, findConfig } from "./find-config.js";
import type { UserNetwork } from "./user-network.js";

/** Finds and reads the configuration of a live build, and sets the network up by it. */
export async function readConfiguration(
  runner: CommandRunner,
  network: UserNetwork,
  given: string | undefined,
): Promise<{ origin: ConfigOrigin; config: Config; outside: Record<string, string> }> {
  const { root, release } = runner.options;
  const file = configFile(root, given);
  const request = { root, userDefaults: release.mode === "build" };
  const isRemote = (location: string): boolean => /^https?:/i.test(location);

  // The local files say how to reach the remote ones.
  const reachRemote = once(async (): Promise<unknown> => {
    const outside: ReadOutside = async (location) =>
      isRemote(location) ? Buffer.alloc(0) : readOutside(runner.gateway, location);
    const origin = { file, arguments: [...release.arguments] };
    try {
      return await network.configure(await loadSources({ ...request, origin, outside }));
    } catch (error) {
      // What a local file refers to may stand in a remote one.
      if (errorCode(error) === "CONFIG_REFERENCE") return error;
      throw error;
    }
  });
  const read: Record<string, string> = {};
  const outside: ReadOutside = async (location) => {
    const unresolved = isRemote(location) && (await reachRemote());
    const content = await readOutside(runner.gateway, location).catch((error: unknown) => {
      if (unresolved)
        warn(
          runner.options,
          `A remote file was asked for without [mirrors] and the network's options, which could not be read yet. ${errorMessage(unresolved)}`,
        );
      throw error;
    });
    if (content) read[location] = content.toString("base64");
    return content;
  };

  const origin = await findConfig(
    { ...taskOf(runner.options), ...request, outside },
    file,
    release.arguments,
  );
  const config = await PreparedBuild.loadConfig(runner, origin, outside);
  await network.configure(config);
  return { origin, config, outside: read };
}
