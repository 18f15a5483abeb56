import fs from "node:fs";
import { checkSignature, type Signer } from "../bundle/side-files/check-signature.js";
import { checkChecksumFile } from "../bundle/side-files/checksum-file.js";
import { type Task, taskOf } from "../support/events.js";
import { withLog } from "../support/log.js";
import { withTemporary } from "../support/temporary.js";
import { LOCAL, type MachineProof, type Proof, prove } from "./proof.js";
import { findArchive, type Unpacked, unpackRelease } from "../install/unpack-release.js";
import { cachePath } from "../cache/upkeep.js";
import { openMachines } from "./open-machines.js";

export interface VerifyOptions extends Task {
  archive: string;
  /** A file of OpenPGP public keys, one of which must have made `ARCHIVE.asc`. */
  keyring?: string;
  /** `false` stops after the checks, so that none of the project's code runs. */
  build?: boolean;
  /** Prove on each of these, as `createRelease` takes them. Default: this machine. */
  machines?: readonly string[];
  keepTemp?: boolean;
}

export interface Verification {
  archive: string;
  name: string;
  /** Whether `ARCHIVE.sha256` was there. One that differs is an error. */
  checksum: "matched" | "absent";
  /** `unchecked`: `ARCHIVE.asc` is there, but no keyring was given. */
  signature: "good" | "unchecked" | "absent";
  signer: Signer | null;
  proof: Proof;
  machines: MachineProof[];
  /** Whether the proof ran in the sandbox, out of sight of the account's home. */
  sandboxed: boolean;
}

/** Checks a release's checksum, signature and files, then proves it again. The proof runs the project's code. */
export function verifyRelease(given: VerifyOptions): Promise<Verification> {
  return withLog(given, (options) =>
    withTemporary(options, async (temporary) => {
      const task = { ...taskOf(options), temporary };
      const archive = findArchive(options.archive);
      options.onEvent?.({ type: "stage", stage: "check" });
      const sides = await checkSideFiles(archive, { ...task, keyring: options.keyring });
      const release = await unpackRelease(archive, task);
      const { name, tested } = release.manifest;
      if (options.build === false) {
        const proof = "skipped";
        return {
          archive,
          name,
          ...sides,
          proof,
          machines: [{ name: LOCAL, proof }],
          sandboxed: false,
        };
      }
      const cache = cachePath({});
      const machines = await openMachines(options.machines, { ...task, cache });
      const spare = [release];
      const unpack = async (): Promise<Unpacked> => spare.pop() ?? unpackRelease(archive, task);
      const trials = await prove({
        ...task,
        unpack,
        test: tested,
        machines,
        hidden: [cache],
        keepTemp: options.keepTemp,
      });
      const { proof, sandboxed } = trials[0]!;
      return {
        archive,
        name,
        ...sides,
        proof,
        machines: trials.map(({ name, proof }) => ({ name, proof })),
        sandboxed,
      };
    }),
  );
}

/** Comes before the unpacking, so that nothing reads an archive that fails. */
async function checkSideFiles(
  archive: string,
  options: Task & { keyring?: string; temporary: string },
): Promise<Pick<Verification, "checksum" | "signature" | "signer">> {
  const checksum = (await checkChecksumFile(archive)) ? "matched" : "absent";
  if (options.keyring === undefined) {
    return {
      checksum,
      signature: fs.existsSync(`${archive}.asc`) ? "unchecked" : "absent",
      signer: null,
    };
  }
  const signer = await checkSignature(archive, options.keyring, options);
  return { checksum, signature: "good", signer };
}
