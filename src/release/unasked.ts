import type { Manifest } from "../cache/manifest.js";
import { type Task, warn } from "../support/events.js";
import { listed } from "../support/text.js";

/**
 * Warns of plain downloads that a recording's commands asked for and its proof's did not. Packages
 * are left to the comparison of what was installed, since a client may get them from a seeded store.
 */
export function warnOfUnasked(
  manifest: Manifest,
  recorded: readonly string[],
  proved: readonly string[],
  task: Task,
): void {
  const [before, after] = [new Set(recorded), new Set(proved)];
  const indexes = Object.values(manifest.indexes)
    .flatMap(Object.values)
    .flatMap((url: string) => URL.parse(url.replace(/^\w+\+/, ""))?.href ?? []);
  const unasked = manifest.downloads
    .filter(({ url, file }) => file && before.has(url) && !after.has(url))
    .filter(
      ({ url, index, package: id, vouchedBy }) =>
        !index && !id && !vouchedBy && !indexes.some((prefix) => url.startsWith(prefix)),
    )
    .map(({ url }) => url);
  if (unasked.length === 0) return;
  warn(
    task,
    `The proof did not ask for all that the recording did, so it may have built something else. If a variable of yours decides that, set it in \`environment\`.${listed([...new Set(unasked)])}`,
  );
}
