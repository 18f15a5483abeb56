import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { ConfigOrigin, Manifest } from "../cache/manifest.js";
import { errorCode, errorMessage, ReleaseError } from "../support/errors.js";
import { type Task, taskOf } from "../support/events.js";
import { withLog } from "../support/log.js";
import { missingCommand, supervise } from "../support/processes.js";
import { PreparedBuild } from "../run/prepared-build.js";
import type { CommandRunner } from "../run/command-runner.js";
import { PROOF_VARIABLE } from "../run/environment.js";
import { withTemporary } from "../support/temporary.js";
import { shellQuote } from "../support/text.js";
import { checkRelease } from "./check.js";
import type { Replay } from "./replace.js";
import { requireSameResult } from "./same-result.js";
import { checkMachine, closestRecord, withOlderTools } from "./this-machine.js";
import { withReplay } from "./replay.js";

export interface InstallOptions extends Task {
  /** The unpacked release, with no link in its path. */
  root: string;
  /** `section:option=value`, laid over those that the release keeps. */
  arguments: readonly string[];
  ignoreToolchain?: boolean;
  /** Install the system packages that ship, where this machine lacks them. */
  systemPackages?: boolean;
}

/** Builds the release in place. */
export function install(options: InstallOptions): Promise<Manifest> {
  return withBuild(options, async (build, manifest) => {
    await build.install();
    return manifest;
  });
}

/** Runs the project's tests, after installing any part that is not installed. */
export function test(options: InstallOptions): Promise<Manifest> {
  return withBuild(options, async (build, manifest) => {
    await build.install({ update: false });
    await build.test().catch((error: unknown) => {
      if (manifest.tested || errorCode(error) !== "DOWNLOAD_MISSING") throw error;
      const remedy = "The release was made without its tests. Make it again with --test.";
      throw new ReleaseError("DOWNLOAD_MISSING", errorMessage(error), remedy, { cause: error });
    });
    return manifest;
  });
}

/** Writes a script that runs the shipped engine, and returns its path. */
export function bootstrap(options: InstallOptions): Promise<string> {
  return withRunner(options, async (runner, manifest, origin) => {
    const config = await PreparedBuild.loadConfig(runner, origin);
    const bin = config.get("release", "bin-directory")!;
    const script = path.join(bin, "source-release");
    const installer = shellQuote(
      path.relative(
        bin,
        path.join(options.root, manifest.standalone?.script ?? manifest.installer),
      ),
    );
    fs.mkdirSync(bin, { recursive: true });
    const text = `#!/bin/sh\nexec ${manifest.standalone ? "sh" : "node"} -- "$(dirname -- "$(readlink -f -- "$0")")"/${installer} "$@"\n`;
    fs.writeFileSync(script, text, { mode: 0o755 });
    const build = await PreparedBuild.prepare(runner, config, origin);
    for (const planned of build.parts) {
      if (planned.recipe.bootstrap)
        await build.step(planned, "install", () => planned.recipe.bootstrap?.(planned.part));
    }
    return script;
  });
}

/** Runs any command against the download cache, on this terminal. Returns its exit status. */
export function exec(
  options: InstallOptions,
  command: string,
  args: readonly string[],
): Promise<number> {
  return withRunner(options, async (runner, _, origin) => {
    await PreparedBuild.loadConfig(runner, origin);
    const child = spawn(command, args, { env: await runner.environment(), stdio: "inherit" });
    options.signal?.addEventListener("abort", supervise(child, false));
    const status = await new Promise<number>((resolve, reject) => {
      child.on("error", (error) =>
        reject(errorCode(error) === "ENOENT" ? missingCommand(command) : error),
      );
      child.on("exit", (code, signal) => resolve(code ?? 128 + os.constants.signals[signal!]));
    });
    options.signal?.throwIfAborted();
    await runner.gateway.settle();
    return status;
  });
}

/** Checks the release and the toolchain, and gives `work` the prepared parts. */
export function withBuild<T>(
  options: InstallOptions,
  work: (build: PreparedBuild, manifest: Manifest) => Promise<T>,
): Promise<T> {
  return withRunner(options, async (runner, manifest, origin, watch) => {
    if (manifest.machines || options.systemPackages) {
      const { provideSystemPackages } = await import("./system-packages/provide.js");
      const { root, systemPackages, ignoreToolchain } = options;
      const { temporary } = runner.options;
      await provideSystemPackages(manifest, {
        ...taskOf(options),
        root,
        temporary,
        systemPackages,
        ignoreToolchain,
      });
    }
    const build = await PreparedBuild.prepare(
      runner,
      await PreparedBuild.loadConfig(runner, origin),
      origin,
    );
    const record = closestRecord(manifest, build.versions);
    runner.options.facts = { ...record.facts };
    await checkMachine(build, record, options);
    requireSameResult(build, record, options);
    watch?.(build);
    options.onEvent?.({ type: "stage", stage: "run" });
    const result = await work(build, manifest).catch((error: unknown) => {
      throw withOlderTools(error, record, build.versions);
    });
    const proof = process.env[PROOF_VARIABLE];
    if (proof) fs.writeFileSync(proof, JSON.stringify([...runner.asked]));
    return result;
  });
}

function withRunner<T>(
  given: InstallOptions,
  work: (
    runner: CommandRunner,
    manifest: Manifest,
    origin: ConfigOrigin,
    watch: Replay["watch"],
  ) => Promise<T>,
): Promise<T> {
  return withLog(given, (options) =>
    withTemporary(options, async (temporary) => {
      options.onEvent?.({ type: "stage", stage: "check" });
      const manifest = await checkRelease(options.root, options.signal);
      const input = {
        ...taskOf(options),
        temporary,
        root: options.root,
        arguments: options.arguments,
        mayBeChanged: true,
      };
      return withReplay(input, manifest, (runner, ...rest) => work(runner, manifest, ...rest));
    }),
  );
}
