import { ReleaseError } from "../../support/errors.js";
import { plainLines } from "../../support/excerpt.js";
import { listed } from "../../support/text.js";

/** How each manager says that its lock file is out of date, and the lines that say where. */
const SIGNS = [
  {
    tool: "npm",
    sign: /`npm ci` can only install packages when your package\.json and .* are in sync/,
    detail: /^npm (?:error|ERR!) ((?:Missing|Invalid): .*)/,
  },
  {
    tool: "pnpm",
    sign: /ERR_PNPM_(OUTDATED_LOCKFILE|LOCKFILE_CONFIG_MISMATCH|LOCKFILE_MISSING_DEPENDENCY|FROZEN_LOCKFILE_WITH_OUTDATED_LOCKFILE)/,
    detail:
      /^\s*(?:[*-] (\d+ dependenc.*|\S+ \(lockfile: .*)|(specifiers in the lockfile \(.*))|(The current ".*lockfile|Broken lockfile: .*?'.*?')|is not up to date with (?:<ROOT>\/)?(\S+\/package\.json)/,
  },
  { tool: "yarn", sign: /Your lockfile needs to be updated, but yarn was run with/ },
  {
    tool: "yarn",
    sign: /YN0028: .*The lockfile would have been modified/,
    detail: /YN0028: \S+ ([+-](?:".*"| {4}\S.*: .*))/,
  },
  {
    tool: "bun",
    sign: /error: lockfile had changes, but lockfile is frozen/,
    detail: /^note: (?!try re-running)(.*)/,
  },
];

/** npm follows its reason with the whole help of `npm ci`. */
const NPM_USAGE = /^.*Clean install a project[^]*?Run "npm help ci".*\n/m;

const LOCK_FILES: Record<string, string> = {
  npm: "npm's lock file",
  pnpm: "pnpm-lock.yaml",
  yarn: "yarn.lock",
  bun: "Bun's lock file",
};

/** The error that a command's output stands for, if a manager refused its lock file there. */
export function explain(output: string): ReleaseError | undefined {
  const found = SIGNS.find(({ sign }) => sign.test(output));
  if (!found) return undefined;
  const details = plainLines(output).flatMap(
    (line) => found.detail?.exec(line)?.slice(1).find(Boolean) ?? [],
  );
  return Object.assign(staleLock(found.tool, details), { output: output.replace(NPM_USAGE, "") });
}

export function staleLock(tool: string, details: readonly string[]): ReleaseError {
  const lines = [...new Set(details)].map((line) => line.replace(/\s+/g, " ").slice(0, 400));
  return new ReleaseError(
    "LOCK_STALE",
    `${LOCK_FILES[tool]} does not match the project${lines.length > 0 ? `:${listed(lines)}` : "."}`,
    `Run \`${tool} install\` and commit the lock file.`,
  );
}
