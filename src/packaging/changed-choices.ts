import { notObeyed } from "../install/replace-changes.js";
import { withReplay } from "../install/replay.js";
import type { Unpacked } from "../install/unpack-release.js";
import { readChoices } from "../run/configuration-choices.js";
import { PreparedBuild } from "../run/prepared-build.js";
import { type Task, taskOf, warn } from "../support/events.js";

type ChoiceOptions = Task & { temporary: string; arguments?: readonly string[]; vendor?: boolean };

const RELEASE_AGAIN = "Change the project's lock file or pins, and make the release again.";

/**
 * A vendor tarball and a package's metadata come from what the release recorded, so arguments that
 * choose other versions reach neither. The installer does obey them, which makes that a warning.
 */
export async function checkChangedChoices(
  { root, manifest }: Unpacked,
  options: ChoiceOptions,
): Promise<void> {
  const { temporary, arguments: given = [] } = options;
  if (given.length === 0) return;
  const choices = (args: readonly string[]): Promise<string> =>
    withReplay(
      { ...taskOf(options), temporary, root, arguments: args },
      manifest,
      async (runner, origin) =>
        JSON.stringify(readChoices(await PreparedBuild.loadConfig(runner, origin), origin)),
    );
  if ((await choices([])) === (await choices(given))) return;
  const cause = "The arguments change which versions are installed, or from where,";
  if (options.vendor) {
    throw notObeyed(
      `${cause} but a vendor tarball holds only what the release was made with.`,
      RELEASE_AGAIN,
    );
  }
  warn(
    options,
    `${cause} but the package lists the release's versions and licences, and its source lacks the files of find-links. ${RELEASE_AGAIN}`,
  );
}
