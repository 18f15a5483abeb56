import type { RecordedDownload } from "../cache/manifest.js";
import type { Stored } from "../cache/shared-cache.js";
import { remembered } from "../support/once.js";
import { compareText } from "../support/text.js";

type Entry = RecordedDownload & { body?: Stored };

/**
 * Keeps `vary` only where a URL really gave different answers. Elsewhere it would tie a release to
 * the clients of the machine that made it.
 */
export function mergeVariants(entries: Iterable<Entry>): Entry[] {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const { url, accept, scope } = entry;
    remembered(groups, JSON.stringify([url, accept, scope]), () => []).push(entry);
  }
  return [...groups.values()].flatMap((group) => {
    group.sort((a, b) => compareText(JSON.stringify(a.vary ?? {}), JSON.stringify(b.vary ?? {})));
    // A refusal that the client got past is no variant.
    const answers = group.some(({ body }) => body)
      ? group.filter(({ body, vary, status }) => body || (vary && status !== 401))
      : group;
    if (new Set(answers.map(({ status, body }) => `${status} ${body?.sha256}`)).size > 1)
      return answers;
    const parts = [...new Set(group.flatMap((entry) => entry.parts))];
    return [{ ...answers[0]!, vary: undefined, parts }];
  });
}
