import { usageError } from "../../support/errors.js";
import { type AuditOptions, withRelease } from "../open-release.js";
import { cyclonedx } from "./cyclonedx.js";
import { spdx } from "./spdx.js";
import { subjectOf } from "./subject.js";

const WRITERS = { cyclonedx, spdx };

/** CycloneDX 1.6 or SPDX 2.3. */
export type SbomFormat = keyof typeof WRITERS;

export interface SbomOptions extends AuditOptions {
  format: SbomFormat;
}

/** A release's bill of materials, ready for `JSON.stringify`. It depends on the archive's bytes alone. */
export async function createSbom(options: SbomOptions): Promise<Record<string, unknown>> {
  const { format } = options;
  if (!Object.hasOwn(WRITERS, format))
    throw usageError(`"${format}" is not an SBOM format.`, "Choose cyclonedx or spdx.");
  return withRelease(options, async (release) =>
    WRITERS[format](await subjectOf(release, options)),
  );
}
