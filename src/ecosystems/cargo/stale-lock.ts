import path from "node:path";
import semver from "semver";
import type { Part } from "../../recipes/recipe.js";
import { errorCode, ReleaseError } from "../../support/errors.js";
import { readIfPresent } from "../../support/paths.js";
import { listed } from "../../support/text.js";
import { parseCargoLock } from "./lock-format.js";

const STALE =
  /the lock file .* needs to be updated but --(locked|frozen)|cannot (update|create) the lock file .* because --(locked|frozen)/;
const UPDATE = "Run `cargo update --workspace`, and commit Cargo.lock.";

interface Declaring {
  name: string;
  version: string;
  dependencies: Array<{ name: string; req: string }>;
}

export function explainCargo(output: string): ReleaseError | undefined {
  if (!STALE.test(output)) return undefined;
  return new ReleaseError("LOCK_STALE", "Cargo.lock does not match Cargo.toml.", UPDATE);
}

/** Cargo says only that it would change the lock file. This adds what it would change. */
export function withTrueCause(
  error: unknown,
  part: Part,
  lockFile: string,
  members: readonly Declaring[],
): unknown {
  if (errorCode(error) !== "LOCK_STALE") return error;
  const text = readIfPresent(lockFile);
  const causes = members.flatMap((member) => differences(member, text));
  const stale = new ReleaseError(
    "LOCK_STALE",
    `${path.relative(part.root, lockFile)} does not match Cargo.toml${causes.length > 0 ? `:${listed(causes)}` : ": a feature, a patch, a source or a member has changed."}`,
    `${UPDATE} To let Cargo update it for this release, pass ${part.name}:locked=false.`,
  );
  return Object.assign(stale, { output: (error as ReleaseError).output });
}

function differences({ name, version, dependencies }: Declaring, text: string): string[] {
  const locked = parseCargoLock(text);
  const own = locked.find((crate) => crate.name === name && !crate.source);
  if (!own) return [`it lacks ${name}`];
  const unmet = dependencies.flatMap(({ name: wanted, req }) => {
    const versions = locked.filter((crate) => crate.name === wanted).map((crate) => crate.version);
    if (!own.dependencies.includes(wanted)) return [`${name} needs ${wanted}, which is not locked`];
    const fits = (each: string): boolean => semver.satisfies(each, req.replaceAll(",", " "));
    if (req === "*" || versions.some(fits)) return [];
    return [`${name} needs ${wanted} ${req}, which is locked at ${versions.join(" and ")}`];
  });
  const dropped = own.dependencies.filter((each) => !dependencies.some((d) => d.name === each));
  return [
    ...(own.version === version ? [] : [`${name} is ${version}, and is locked at ${own.version}`]),
    ...new Set(unmet),
    ...dropped.map((each) => `${name} no longer needs ${each}`),
  ];
}
