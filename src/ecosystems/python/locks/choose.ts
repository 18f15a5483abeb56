import { words } from "../../../config/values.js";
import { ReleaseError } from "../../../support/errors.js";
import { listed } from "../../../support/text.js";
import type { Part } from "../../../recipes/recipe.js";
import { normalizeName } from "../index/names.js";
import { at, readPyproject } from "../project-files.js";
import { type Environment, markerHolds } from "../standards/marker.js";
import { TEST_NAMES } from "../test-command.js";
import { type Choice, keysOf, type Locked, type LockFile } from "./lock-file.js";
import { meets } from "./poetry-constraints.js";

/** What run time needs from `lock`. */
export function runTimeChoice(part: Part, lock: LockFile): Choice {
  const given = part.options["run-groups"];
  const groups = words(given ?? "prod production").map(normalizeName);
  const unknown = groups.find((group) => !lock.groups.includes(group));
  if (given && unknown) {
    const problem = `names "${unknown}", which ${lock.name} does not hold`;
    throw part.invalid("run-groups", problem, "Correct the name, or lock that group.");
  }
  return {
    groups: groups.filter((group) => lock.groups.includes(group)),
    extras: words(part.options.extras ?? "").map(normalizeName),
  };
}

/** What the tests need from `lock`, if it holds that. */
export function testChoice(part: Part, lock: LockFile): Choice | undefined {
  const { groups, extras } = runTimeChoice(part, lock);
  const pyproject = readPyproject(part.path("directory", "."));
  const offered = [
    ...keysOf(at(pyproject, "project", "optional-dependencies")),
    ...keysOf(at(pyproject, "tool", "poetry", "extras")),
  ].filter((name) => lock.extras?.includes(name) ?? true);
  for (const name of TEST_NAMES) {
    if (lock.groups.includes(name)) return { groups: [...groups, name], extras };
    if (offered.includes(name)) return { groups, extras: [...extras, name] };
  }
  return undefined;
}

/** One entry for each package. A later one is a group's copy of the application's own. */
export function selected(lock: LockFile, choice: Choice, environment: Environment): Locked[] {
  return lock
    .select(choice, environment)
    .filter(({ name }, index, all) => all.findIndex((other) => other.name === name) === index);
}

/** Refuses a lock file that was made from other requirements, or for another interpreter. */
export function requireCurrent(
  part: Part,
  lock: LockFile,
  choice: Choice,
  environment: Environment,
): void {
  if (part.release.mode === "install" || !part.flag("locked", true)) return;
  const wayOut = `To install it as it is, pass ${part.name}:locked=false.`;
  const covered = lock.covers(environment);
  const versions = new Map(
    selected(lock, choice, environment).map((item) => [item.name, item.version]),
  );
  const unmet = lock
    .asked(choice)
    .filter(
      ({ marker }) => covered && markerHolds(marker, { ...environment, extra: choice.extras }),
    )
    .flatMap(({ name, range }) => {
      const [version, wanted] = [versions.get(name), `${name} ${range.replace(/^\*$/, "")}`.trim()];
      if (!versions.has(name)) return `${wanted} is required, and not locked`;
      return version && !meets(version, range)
        ? `${wanted} is required, and ${version} is locked`
        : [];
    });
  // A digest that fits also vouches for overrides, by which a locked version may differ.
  const vouched = lock.fresh && choice.extras.every((name) => lock.extras?.includes(name) ?? true);
  if (lock.fresh === false || (!vouched && unmet.length > 0)) {
    const cause = unmet.length > 0 ? `:${listed(unmet)}` : ", which has changed since it was made.";
    const message = `${lock.name} does not match ${lock.manifest}${cause}`;
    throw new ReleaseError("LOCK_STALE", message, `${lock.renew} ${wayOut}`);
  }
  if (!covered) {
    throw new ReleaseError(
      "TOOLCHAIN_MISMATCH",
      `${lock.name} was not made for Python ${String(environment.python_full_version)} on this platform.`,
      `Name another interpreter, as in ${part.name}:python=python3.13. ${wayOut}`,
    );
  }
}
