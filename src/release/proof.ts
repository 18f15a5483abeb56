import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { runProcess } from "../support/processes.js";
import { toolchainEnvironment } from "../run/environment.js";
import { findIsolation } from "../sandbox/isolation.js";
import { type Unpacked, unpackRelease } from "../install/unpack-release.js";

/** `isolated`: built with no network. `gateway-only`: built from the cache, but the network was in reach. */
export type Proof = "isolated" | "gateway-only" | "skipped";

type ProofOptions = Task & { temporary: string; test: boolean };

/** Unpacks `archive` somewhere new, and installs it as a stranger with no network would. */
export async function prove(archive: string, options: ProofOptions): Promise<Proof> {
  options.onEvent?.({ type: "stage", stage: "proof" });
  return proveUnpacked(await unpackRelease(archive, options), options);
}

/** Installs a release that `unpackRelease` has checked, with no network where the system allows. */
export async function proveUnpacked(
  { root, manifest }: Unpacked,
  options: ProofOptions,
): Promise<Proof> {
  const { signal, temporary } = options;
  const [home, scratch] = ["home-", "tmp-"].map((name) =>
    fs.mkdtempSync(path.join(temporary, name)),
  );
  const env = { ...toolchainEnvironment(), HOME: home, TMPDIR: scratch };
  const isolation = await findIsolation(env, signal);
  if (!isolation) {
    warn(
      options,
      "This system gives no network namespace, so the proof runs behind the gateway only. A client that goes around the gateway would not be caught.",
    );
  }
  const installer = [process.execPath, path.join(root, manifest.installer), "--verbose", "--json"];
  const [command, ...args] = [
    ...(isolation ?? []),
    ...installer,
    ...(options.test ? ["test"] : []),
  ];
  const onOutput = (text: string, stream: string): void => {
    if (stream === "stderr") options.onEvent?.({ type: "output", text });
  };
  const { status, stdout, stderr } = await runProcess(command!, args, {
    cwd: home,
    env,
    signal,
    onOutput,
  });
  if (status !== 0) throw proofFailed(stdout, stderr);
  return isolation ? "isolated" : "gateway-only";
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
    COMMAND_FAILED:
      "If the output shows a failed connection, that client goes around the gateway: let it use $https_proxy and $SSL_CERT_FILE, or fetch " +
      "the file in a `download` part. Otherwise the build needs something of this machine's, such as a variable (set it in `environment`).",
  };
  const remedy = remedies[reported.code ?? "COMMAND_FAILED"] ?? reported.remedy ?? "";
  const error = new ReleaseError(
    "PROOF_FAILED",
    `The release does not build without a network. ${reported.message}`,
    remedy,
  );
  error.output = reported.output;
  return error;
}
