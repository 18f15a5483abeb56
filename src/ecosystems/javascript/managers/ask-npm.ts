import fs from "node:fs";
import path from "node:path";
import type { Lock } from "../../../gateway/backend.js";
import type { Part } from "../../../recipes/recipe.js";
import { readJsonObject } from "../package-json.js";
import { registriesFile } from "../settings/client.js";
import { loginVariables } from "../settings/login-variables.js";

const ARGUMENTS = `install --package-lock-only --package-lock --lockfile-version=3 --ignore-scripts
  --include=optional --legacy-peer-deps --no-engine-strict --no-omit-lockfile-registry-resolved
  --loglevel=error`.split(/\s+/);

export interface Question {
  /** The folder whose .npmrc applies. */
  directory: string;
  /** Whose registries to use, as settings/client.ts names the tools. */
  tool: string;
  /** A package.json. */
  manifest: object;
  lock?: Lock;
}

/** The entries, by place, of the lock file that npm writes for a manifest. It fetches only pages. */
export async function askNpm<Entry>(
  part: Part,
  { directory, tool, manifest, lock }: Question,
): Promise<Record<string, Entry>> {
  const cwd = fs.mkdtempSync(path.join(part.temporary, "manager-"));
  fs.writeFileSync(path.join(cwd, "package.json"), JSON.stringify(manifest));
  const settings = path.join(directory, ".npmrc");
  if (fs.existsSync(settings)) fs.copyFileSync(settings, path.join(cwd, ".npmrc"));
  const env = {
    ...loginVariables(part, directory),
    npm_config_userconfig: registriesFile(part.home, tool),
  };
  await part.run("npm", ARGUMENTS, { cwd, env, lock });
  const file = path.join(cwd, "package-lock.json");
  return readJsonObject<{ packages: Record<string, Entry> }>(file)!.packages;
}
