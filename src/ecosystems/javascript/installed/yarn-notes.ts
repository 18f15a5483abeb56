import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import { splitSpec } from "../managers/lock.js";
import { parseLoosely } from "../package-json.js";
import type { ReadNotes } from "./notes.js";
import { namesPlace } from "./origin.js";

interface Integrity {
  flags?: string[];
  /** What each `NAME@SPEC` was resolved to. It is empty for a folder. */
  lockfileEntries?: Record<string, string>;
}

/** What Yarn 1 has noted of its last install in `folder`. */
export function readIntegrity(folder: string): Integrity {
  return parseLoosely(readIfPresent(path.join(folder, "node_modules/.yarn-integrity")));
}

export const yarnNotes: ReadNotes = ({ folder }) => {
  const { flags = [], lockfileEntries = {} } = readIntegrity(folder);
  const foreign = new Set(
    Object.entries(lockfileEntries).flatMap(([pattern, resolved]) =>
      namesPlace(splitSpec(pattern)[1]) ? resolved : [],
    ),
  );
  return {
    // `resolutions` can lead a registry's range to such a place.
    source: (_, asked) =>
      asked
        .map(({ name, spec }) => lockfileEntries[`${name}@${spec}`])
        .find((resolved) => resolved?.includes("://") && foreign.has(resolved)),
    ran: (scripted) =>
      flags.includes("ignoreScripts") ? [] : scripted.filter(({ bundler }) => !bundler),
  };
};
