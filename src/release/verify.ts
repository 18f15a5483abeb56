import path from "node:path";
import type { Task } from "../events.js";
import { withLog } from "../log.js";
import { withTemporary } from "../temporary.js";
import { type Proof, proveUnpacked, unpackRelease } from "./proof.js";

export interface VerifyOptions extends Task {
  archive: string;
  /** `false` stops after the checks, so that none of the project's code runs. */
  build?: boolean;
  keepTemp?: boolean;
}

export interface Verification {
  archive: string;
  name: string;
  proof: Proof;
}

/** Checks a release's files, then proves it again. The proof runs the project's code. */
export function verifyRelease(given: VerifyOptions): Promise<Verification> {
  return withLog(given, (options) =>
    withTemporary(options, async (temporary) => {
      const archive = path.resolve(options.archive);
      options.onEvent?.({ type: "stage", stage: "check" });
      const release = await unpackRelease(archive, { ...options, temporary });
      const { name, tested } = release.manifest;
      if (options.build === false) return { archive, name, proof: "skipped" };
      options.onEvent?.({ type: "stage", stage: "proof" });
      return {
        archive,
        name,
        proof: await proveUnpacked(release, { ...options, temporary, test: tested }),
      };
    }),
  );
}
