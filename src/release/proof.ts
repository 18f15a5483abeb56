import fs from "node:fs";
import path from "node:path";
import type { Unpacked } from "../install/unpack-release.js";
import { namingMachine, requireCommand } from "../record/machine-lacks.js";
import { PROOF_VARIABLE } from "../run/environment.js";
import { toolchainView } from "../run/sandbox-view.js";
import { findIsolation } from "../sandbox/isolation.js";
import type { Machine } from "../sandbox/machine.js";
import { inSandbox } from "../sandbox/sandbox.js";
import { ReleaseError } from "../support/errors.js";
import { note, type Task, warn } from "../support/events.js";
import { readIfPresent } from "../support/paths.js";
import { type ProcessResult, runProcess } from "../support/processes.js";
import { discardTree } from "../support/temporary.js";
import { NO_KNOWN_CAUSE } from "../run/command-failed.js";

/** `isolated`: built with no network. `gateway-only`: built from the cache, but the network was in reach. */
export type Proof = "isolated" | "gateway-only" | "skipped";

export interface MachineProof {
  /** The machine's own or, for the one that runs source-release, `local`. */
  name: string;
  proof: Proof;
}

export interface ProofOptions extends Task {
  /** The run's own folder. The proof sees nothing else in it. */
  temporary: string;
  /** Gives a new copy of the release, under `temporary`, that has been checked. */
  unpack(): Promise<Unpacked>;
  test: boolean;
  /** None stands for this one. */
  machines: readonly Machine[];
  /** What else of this machine the proof must not see. */
  hidden: readonly string[];
  keepTemp?: boolean;
}

export interface Trial extends MachineProof {
  /** The account's home, the shared cache and the recording were out of its sight. */
  sandboxed: boolean;
  /** The URL of each file that a command asked for. An older installer does not say. */
  asked?: string[];
}

export const LOCAL = "local";

/** Installs a release on each machine, as a stranger with no network would. */
export async function prove(options: ProofOptions): Promise<Trial[]> {
  options.onEvent?.({ type: "stage", stage: "proof" });
  if (options.machines.length === 0)
    return [await proveOn(undefined, await options.unpack(), options)];
  const trials: Trial[] = [];
  for (const machine of options.machines) {
    note(options, `On ${machine.name}`);
    const release = await options.unpack();
    if (!release.manifest.standalone) requireCommand(machine, "node");
    trials.push(await namingMachine(machine, () => proveOn(machine, release, options)));
    if (!options.keepTemp) await discardTree(release.root);
  }
  return trials;
}

async function proveOn(
  machine: Machine | undefined,
  { root, manifest }: Unpacked,
  options: ProofOptions,
): Promise<Trial> {
  const { signal, temporary } = options;
  const folder = (name: string): string => fs.mkdtempSync(path.join(temporary, name));
  const [home, scratch] = [folder("home-"), folder("tmp-")];
  const hidden = [temporary, ...options.hidden];
  const view = toolchainView(machine, hidden);
  const report = path.join(scratch, "asked.json");
  // A machine's own home is the target's, and may hold its toolchains.
  const env = {
    ...view.env,
    ...(!machine && { HOME: home }),
    TMPDIR: scratch,
    [PROOF_VARIABLE]: report,
  };
  const { standalone } = manifest;
  const admin = Boolean(machine && manifest.machines?.some(({ systemPackages }) => systemPackages));
  const installer = [
    ...(standalone
      ? ["/bin/sh", path.join(root, standalone.script)]
      : [view.node, path.join(root, manifest.installer)]),
    ...(admin ? ["--system-packages"] : []),
    ...["--verbose", "--json", ...(options.test ? ["test"] : [])],
  ];
  const install = (words: string[]): Promise<ProcessResult> => {
    const [command, ...args] = [...words, ...installer];
    const onOutput = (text: string, stream: string): void => {
      if (stream === "stderr") options.onEvent?.({ type: "output", text });
    };
    return runProcess(command!, args, { cwd: home, env, signal, onOutput });
  };

  const visible = [...view.visible, path.dirname(root), home, scratch];
  const inside =
    machine || manifest.sandbox !== false
      ? await inSandbox({ temporary, cwd: home, visible, hidden, machine, admin }, install)
      : undefined;
  const isolation = inside ? [] : await findIsolation(env, signal);
  if (!isolation) {
    warn(
      options,
      "This system gives no network namespace, so the proof runs behind the gateway only. A client that goes around the gateway would not be caught.",
    );
  }
  const { status, stdout, stderr } = inside?.result ?? (await install(isolation ?? []));
  if (status !== 0) throw proofFailed(stdout, stderr);
  const asked = readIfPresent(report);
  return {
    name: machine?.name ?? LOCAL,
    proof: isolation ? "isolated" : "gateway-only",
    sandboxed: Boolean(inside),
    asked: asked ? (JSON.parse(asked) as string[]) : undefined,
  };
}

function proofFailed(stdout: string, stderr: string): ReleaseError {
  let reported: Partial<ReleaseError> = {
    message: "The installer stopped.",
    output: stderr.slice(-3000),
  };
  try {
    reported = (JSON.parse(stdout) as { error: Partial<ReleaseError> }).error ?? reported;
  } catch {
    // It was killed, or could not start.
  }
  const remedies: Record<string, string> = {
    DOWNLOAD_MISSING:
      "The build asks for other URLs each time it runs. Pin what it fetches or, if it can do without them, add release:skip-urls=URL.",
    RESULT_DIFFERS:
      "The build chooses otherwise from the release's downloads than it did from the servers, or it reads a variable (set it in `environment`). A lock file or [versions] fixes its choice.",
    COMMAND_FAILED:
      "If the output shows a failed connection, that client goes around the gateway: let it use $https_proxy and $SSL_CERT_FILE, or fetch " +
      "the file in a `download` part.\nIf it names a variable, the recording took that from your shell: set it in `environment`.\n" +
      "Otherwise the build may need a file of this machine's, or meet one that a release adds to the project.",
  };
  const explained = reported.code === "COMMAND_FAILED" && reported.remedy !== NO_KNOWN_CAUSE;
  const general = explained ? undefined : remedies[reported.code ?? "COMMAND_FAILED"];
  const remedy = general ?? reported.remedy ?? "";
  const error = new ReleaseError(
    "PROOF_FAILED",
    `The release ${reported.code === "RESULT_DIFFERS" ? "gives another result" : "does not build"} without a network. ${reported.message}`,
    remedy,
  );
  const [, missing] =
    /^The build needs (.*), which this machine/.exec(reported.message ?? "") ?? [];
  return Object.assign(
    error,
    { output: reported.output },
    missing && { commands: missing.split(", ") },
  );
}
