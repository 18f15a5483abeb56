import path from "node:path";
import type { ConfigOrigin, MachineRecord, Manifest } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { CommandRunner, type RunnerOptions } from "../run/command-runner.js";
import { PreparedBuild } from "../run/prepared-build.js";
import { describeToolchain } from "../run/toolchain.js";
import type { EscapeWatch } from "../sandbox/escapes.js";
import { type Task, taskOf } from "../support/events.js";
import { redactUrls } from "../support/secrets.js";
import { compareText } from "../support/text.js";
import { namingHiddenFile } from "../sandbox/hidden-file.js";

/** What a live build's engine is told. It is plain data, since the engine may run in a sandbox. */
export interface PartsJob extends Pick<
  RunnerOptions,
  "root" | "temporary" | "release" | "indexes" | "epoch"
> {
  origin: ConfigOrigin;
  /** The configuration's files from outside the project, in Base64. */
  outside: Record<string, string>;
  test: boolean;
}

export interface PartsContext extends Task, Pick<RunnerOptions, "backend" | "secrets"> {
  /** Hears of what the recipes set in the configuration. */
  onSet: Config["onSet"];
  escapes?: EscapeWatch;
}

export interface PartsRun extends MachineRecord {
  parts: Manifest["parts"];
  /** The URL of each file that a command asked for itself. */
  asked: string[];
}

/** Runs the parts, and their tests, with the engine that an installer has. */
export async function runParts(job: PartsJob, context: PartsContext): Promise<PartsRun> {
  const { root, temporary, release, indexes, epoch, origin } = job;
  const { backend, secrets, escapes } = context;
  const facts: Manifest["facts"] = {};
  // A test may well try a host to see that it fails.
  let testing = false;
  const runner = new CommandRunner({
    ...taskOf(context),
    root,
    temporary,
    release,
    indexes,
    epoch,
    backend,
    secrets,
    facts,
    checkEscapes: (skipped) => escapes?.check(skipped, testing),
  });
  try {
    const config = await PreparedBuild.loadConfig(runner, origin, async (location) =>
      Object.hasOwn(job.outside, location)
        ? Buffer.from(job.outside[location]!, "base64")
        : undefined,
    );
    config.onSet = context.onSet;
    const build = await PreparedBuild.prepare(runner, config, origin);
    await build.install();
    testing = true;
    if (job.test) await build.test();
    const parts = build.parts.map(({ part, spec }) => ({
      name: part.name,
      recipe: redactUrls(spec),
    }));
    const urls = ["", ...parts.map(({ name }) => name)].flatMap((name) => [
      ...runner.answered(name).keys(),
    ]);
    return {
      parts,
      toolchain: describeToolchain(build.tools.values(), build.versions, urls, [
        ...new Set(release.platforms),
      ]),
      facts: Object.fromEntries(Object.entries(facts).sort(([a], [b]) => compareText(a, b))),
      dependencies: build.dependencies,
      asked: [...runner.asked],
    };
  } catch (error) {
    throw escapes ? namingHiddenFile(error, path.dirname(temporary)) : error;
  } finally {
    await runner.close();
  }
}
