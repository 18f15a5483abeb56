import type { Command } from "commander";
import { isAssignment } from "../config/arguments.js";
import { usageError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";

export function withOutputFlags(command: Command): Command {
  return command
    .option("--json", "print the result as JSON")
    .option("-q, --quiet", "print no progress")
    .option("-v, --verbose", "show the build's own output");
}

export function withNetworkFlags(command: Command): Command {
  return withCacheFlag(command).option("--offline", "use the shared cache alone");
}

export function withCacheFlag(command: Command): Command {
  return command.option(
    "--cache <dir>",
    "the shared cache (default: $XDG_CACHE_HOME/source-release)",
  );
}

/** Tells the `section:option=value` arguments from the one other word that a command may take. */
export function splitArguments(words: string[]): { word?: string; assignments: string[] } {
  const [word, extra] = words.filter((text) => !isAssignment(text));
  if (extra === undefined) return { word, assignments: words.filter(isAssignment) };
  throw usageError(
    `"${redactUrls(extra)}" is neither an option nor section:option=value.`,
    "See source-release --help.",
  );
}

/** Gathers the values of an option that may be given several times. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
