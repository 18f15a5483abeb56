import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";

export const NO_SECRET = "set-by-the-gateway";

const LOGIN_LINE = /^.*(_auth|_password|username|npmAuth(Token|Ident)).*$/gm;

/**
 * Values for the variables that the logins in a project's own settings name. Without one, Yarn
 * stops and pnpm ignores the whole file.
 */
export function loginVariables(part: Part, directory: string): Record<string, string> {
  const lines = [".npmrc", ".yarnrc.yml", "pnpm-workspace.yaml"].flatMap(
    (name) => readIfPresent(path.join(directory, name)).match(LOGIN_LINE) ?? [],
  );
  const names = lines.join("\n").match(/(?<=\$\{)\w+/g) ?? [];
  return Object.fromEntries(
    names.flatMap((name) => {
      if (part.release.mode === "install") return [[name, NO_SECRET]];
      const value = process.env[name];
      if (value === undefined) return [];
      // The gateway knows the logins of the project's root, and no others.
      return [[name, value && directory === part.root ? NO_SECRET : value]];
    }),
  );
}
