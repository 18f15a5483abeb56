import fs from "node:fs";
import path from "node:path";
import { readPackageJson } from "./package-json.js";

/** Each package manager's lock files, in the order in which it looks for them. */
export const LOCK_FILES: Record<string, readonly string[]> = {
  npm: ["npm-shrinkwrap.json", "package-lock.json"],
  pnpm: ["pnpm-lock.yaml"],
  yarn: ["yarn.lock"],
  bun: ["bun.lock", "bun.lockb"],
};
/** Where there is no lock file, these show the tool. */
const SETTINGS_FILES: Record<string, readonly string[]> = {
  pnpm: ["pnpm-workspace.yaml"],
  yarn: [".yarnrc.yml"],
  bun: ["bunfig.toml"],
};

export interface Clue {
  tool: string;
  /** What shows it: a file's name, or a field of package.json. */
  source: string;
}

/** The strongest signs of which package manager `directory` uses. More than one is a tie. */
export function findClues(directory: string): Clue[] {
  const declared = declaredManager(directory);
  if (declared) return [{ tool: declared.tool, source: `${declared.field} in package.json` }];
  for (const table of [LOCK_FILES, SETTINGS_FILES]) {
    const clues = Object.entries(table).flatMap(([tool, names]) => {
      const source = names.find((name) => fs.existsSync(path.join(directory, name)));
      return source ? [{ tool, source }] : [];
    });
    if (clues.length > 0) return clues;
  }
  return [{ tool: "npm", source: "package.json" }];
}

/** The package managers that `directory` may use. A broken package.json is left for its part to report. */
export function candidates(directory: string): string[] {
  try {
    return findClues(directory).map(({ tool }) => tool);
  } catch {
    return [];
  }
}

export function findLockFile(directory: string, tool: string): string | undefined {
  return LOCK_FILES[tool]
    ?.map((name) => path.join(directory, name))
    .find((file) => fs.existsSync(file));
}

/** The package manager that package.json names. `version` is as written, and may be empty. */
export function declaredManager(
  directory: string,
): { tool: string; version: string; field: string } | undefined {
  const { packageManager, devEngines } = readPackageJson(directory) ?? {};
  const [, tool, version = ""] =
    /^\^?([^@]+)(?:@(.*))?$/s.exec(String(packageManager ?? "").trim()) ?? [];
  if (tool) return { tool: tool.toLowerCase(), version, field: "packageManager" };
  const [only, ...others] = [devEngines?.packageManager ?? []].flat();
  if (!only?.name || others.length > 0) return undefined;
  return { tool: String(only.name), version: String(only.version ?? ""), field: "devEngines" };
}
