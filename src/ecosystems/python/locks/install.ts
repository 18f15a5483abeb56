import path from "node:path";
import { ReleaseError } from "../../../support/errors.js";
import { listed } from "../../../support/text.js";
import { argumentsIn } from "../../../recipes/option-values.js";
import { otherPlatforms } from "../../../recipes/other-platforms.js";
import type { Part, RunOptions } from "../../../recipes/recipe.js";
import { withGitVersion } from "../git-version.js";
import { interpreterOf } from "../interpreter.js";
import { noting, type Step } from "../inventory/ledger.js";
import { fetchForPlatform } from "../platforms.js";
import { compilerEnvironment, formatOptions } from "../project-part.js";
import { pipInstallHere } from "../run-pip.js";
import type { Environment } from "../standards/marker.js";
import { markersOf } from "../standards/platform-tags.js";
import { Virtualenv } from "../virtualenv.js";
import { requireCurrent, runTimeChoice, selected } from "./choose.js";
import type { Choice, Locked, LockFile } from "./lock-file.js";
import { hashesOf, type Round, roundsFor } from "./rounds.js";

/** A private package's name must not reach the user's other indexes. */
const NO_OTHERS = {
  PIP_EXTRA_INDEX_URL: undefined,
  PIP_FIND_LINKS: undefined,
  PIP_NO_INDEX: undefined,
};

/** Has pip install exactly what `lock` gives for `choice`, and fetch it for the other platforms. */
export async function installLocked(
  part: Part,
  lock: LockFile,
  need: Step["need"],
  choice: Choice,
): Promise<void> {
  const venv = Virtualenv.of(part);
  const { markers } = await interpreterOf(part);
  requireCurrent(part, lock, choice, markers);
  const wantedOn = (environment: Environment): Locked[] => {
    const before = need === "run" ? [] : selected(lock, runTimeChoice(part, lock), environment);
    return selected(lock, choice, environment).filter(
      (item) => !before.some(({ name }) => name === item.name) && !isProject(part, lock, item),
    );
  };
  const packages = wantedOn(markers);
  warnOfMissingDigests(part, lock, packages);
  const extra = argumentsIn(part, "install-arguments");
  const files = (await roundsFor(part, lock, packages)).flatMap((round) => round.files);
  await noting(part, venv, { need, asked: lock.asked(choice), files }, () =>
    run(part, lock, packages, (wanted, options) =>
      pipInstallHere(part, venv, { ...options, wanted, extra }),
    ),
  );
  for (const platform of otherPlatforms(part)) {
    await run(part, lock, wantedOn({ ...markers, ...markersOf(platform) }), (wanted, options) =>
      fetchForPlatform(part, venv, platform, wanted, options),
    );
  }
}

/** Whether `item` is the part's own project, which is installed as its options say. */
export function isProject(part: Part, lock: LockFile, { from }: Locked): boolean {
  const directory = part.path("directory", ".");
  return (
    from.kind === "folder" && path.resolve(directory, lock.name, "..", from.place) === directory
  );
}

async function run(
  part: Part,
  file: LockFile,
  packages: readonly Locked[],
  pip: (wanted: string[], options: RunOptions) => Promise<void>,
): Promise<void> {
  const cwd = part.path("directory", ".");
  const attempt = (args: string[], { lock }: Round, more = {}): Promise<void> =>
    withGitVersion(part, cwd, (version) => {
      const env = { ...compilerEnvironment(part), ...version, ...more };
      return pip([...formatOptions(part), ...args], { cwd, lock, env });
    });
  for (const round of await roundsFor(part, file, packages)) {
    try {
      await attempt(round.wanted, round, round.exclusive ? NO_OTHERS : {});
    } catch (error) {
      // pip looks for a source distribution's build requirements only where it looked for the package.
      const unbuilt = round.packages.find(({ name }) => name === lacksBuildRequirement(error));
      const [alone] = unbuilt ? await roundsFor(part, file, [unbuilt]) : [];
      if (!alone?.widened) throw error;
      await attempt(alone.widened, alone);
      await run(
        part,
        file,
        round.packages.filter((item) => item !== unbuilt),
        pip,
      );
    }
  }
}

/** The package for which pip could not fill a build environment, if that is the failure. */
function lacksBuildRequirement(error: unknown): string | undefined {
  const output = error instanceof ReleaseError ? (error.output ?? "") : "";
  const end = output.search(/(build|backend) dependencies.*error/);
  return output
    .slice(0, Math.max(end, 0))
    .match(/(?<=^Collecting )[\w.-]+/gm)
    ?.at(-1);
}

function warnOfMissingDigests(part: Part, lock: LockFile, packages: readonly Locked[]): void {
  const bare = packages.filter(
    (item) => !["git", "folder"].includes(item.from.kind) && hashesOf(item).length === 0,
  );
  if (bare.length === 0 || part.release.mode === "install") return;
  part.warn(`${lock.name} has no SHA-2 digest for:${listed(bare.map(({ name }) => name))}`);
}
