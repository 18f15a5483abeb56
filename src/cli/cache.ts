import type { Command } from "commander";
import type * as Upkeep from "../cache/upkeep.js";
import { ReleaseError } from "../support/errors.js";
import { counted, formatBytes, listed } from "../support/text.js";
import { withCacheFlag } from "./flags.js";
import { type Outcome, perform } from "./perform.js";

type Options = Upkeep.CacheOptions & { days?: number };

export function addCache(program: Command): void {
  const cache = program
    .command("cache")
    .description("look after the downloads that are kept between releases")
    .addHelpText(
      "after",
      "\nExamples:\n  source-release cache list\n  source-release cache prune --days 7",
    );
  const add = (
    name: string,
    description: string,
    work: (upkeep: typeof Upkeep, options: Options) => Promise<Outcome>,
  ): Command =>
    withCacheFlag(cache.command(name).description(description))
      .option("--json", "print the result as JSON")
      .action((flags: Options & { json?: boolean }) =>
        perform(flags, async (task) =>
          work(await import("../cache/upkeep.js"), { ...flags, ...task }),
        ),
      );

  add("path", "print the cache's folder", async ({ cachePath }, options) => ({
    json: { path: cachePath(options) },
    text: cachePath(options),
  }));
  add("list", "list each URL with its size and last use", async ({ listCache }, options) => {
    const items = await listCache(options);
    const rows = items.map(
      ({ url, size, used }) => `${used.slice(0, 10)} ${formatBytes(size).padStart(9)}  ${url}`,
    );
    return { json: items, text: rows.join("\n") };
  });
  add("verify", "check every file against its digest", async ({ verifyCache }, options) => {
    const result = await verifyCache(options);
    if (result.damaged.length === 0)
      return { json: result, text: `${counted(result.checked, "item")} checked, none damaged.` };
    const message = `The shared cache has damaged items:${listed(result.damaged.map(({ url }) => url))}`;
    throw new ReleaseError(
      "CACHE_DAMAGED",
      message,
      "Releases fetch these again. `source-release cache prune` removes them now.",
    );
  });
  add("prune", "remove what is damaged or long unused", async ({ pruneCache }, options) => {
    const result = await pruneCache(options);
    return {
      json: result,
      text: `Removed ${counted(result.removed, "item")}, ${formatBytes(result.bytes)}.`,
    };
  }).option(
    "--days <days>",
    "how long an unused item is kept; 0 removes all (default: 30)",
    // An empty word, as an unset variable gives, must not count as 0.
    (text) => (text.trim() === "" ? NaN : Number(text)),
  );
}
