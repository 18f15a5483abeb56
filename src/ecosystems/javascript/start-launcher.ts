import fs from "node:fs";
import path from "node:path";
import { words } from "../../config/values.js";
import { isFile, isInside } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";
import type { Package } from "./package-json.js";
import type { Part } from "../../recipes/recipe.js";

export const START_FILE = ".start.sh";

/** A command that runs another of the package's scripts, with what comes before it. */
const RUNS_SCRIPT =
  /(^|&&|\|\||;)(\s*(?:\w+=[^\s"']*\s+)*)(?:npm|pnpm|yarn|bun)\s+(?:run(?:-script)?\s+)?(?:(?:-s|--silent)\s+)?([\w:.-]+)(?:\s+--(?=\s))?([^&|;]*)/g;

/**
 * A shell script that does what `npm start` does, in its own folder and with no package manager.
 * The `build` script is left out, since it has run and its tools are not placed.
 */
export function startScript({ json }: Package, modules: readonly string[]): string | undefined {
  const scripts = json.scripts ?? {};
  if (typeof scripts.start !== "string" || !scripts.start.trim()) return undefined;
  const expand = (name: string, rest: string, within: string[]): string[] =>
    [`pre${name}`, name, `post${name}`]
      .filter((each) => typeof scripts[each] === "string")
      .map(
        (each) => inline(scripts[each]!, [...within, name]) + (each === name ? `${rest} "$@"` : ""),
      );
  const inline = (script: string, within: string[]): string =>
    script
      .trim()
      .replace(/\b(?:yarn (?=node\s)|(?:yarn|pnpm) exec )/g, "")
      .replace(
        RUNS_SCRIPT,
        (whole, lead: string, variables: string, name: string, rest: string) => {
          if (!Object.hasOwn(scripts, name) || within.includes(name)) return whole;
          if (name === "build") return `${lead} true `;
          const steps = expand(name, rest, within);
          const isSimple = steps.length === 1 && !/[&|;\n]/.test(steps[0]!);
          if (isSimple) return `${lead}${variables}${steps[0]!.replace(/"\$@"$/, "")}`;
          return `${lead}${variables}sh -c ${shellQuote(steps.map((step) => `(${step})`).join(" && "))} sh `;
        },
      );
  const [before, start, after] = ["prestart", "start", "poststart"].map(
    (name) => typeof scripts[name] === "string" && inline(scripts[name], ["start"]).trim(),
  );
  // With `exec`, a service manager's signals reach the program.
  const last = (start as string).replace(
    /(^|&&\s*)((?:\w+=[^\s"']*\s+)*)(?!cd\b)(?=[\w./-]+(?:\s[^&|;\n]*)?$)/,
    "$1$2exec ",
  );
  const variables = {
    npm_lifecycle_event: "start",
    npm_package_name: json.name,
    npm_package_version: json.version,
  };
  return [
    "#!/bin/sh",
    'cd "$(dirname "$0")" || exit',
    `export PATH=${modules.map((folder) => `"$PWD"/${shellQuote(`${folder}/.bin`)}:`).join("")}"$PATH"`,
    ...Object.entries(variables).map(
      ([name, value]) => `export ${shellQuote(`${name}=${value ?? ""}`)}`,
    ),
    ...(before ? [`(${before}\n) || exit`] : []),
    after ? `(${start} "$@"\n) || exit\n${after}` : `${last} "$@"`,
    "",
  ].join("\n");
}

/** The first command or file that `script` names, which the built `folder` has and its `copy` lacks. */
export function firstUnplaced(
  script: string,
  folder: string,
  copy: string,
  modules: readonly string[],
): string | undefined {
  const isUnplaced = (word: string): boolean => {
    if (!isInside(folder, path.resolve(folder, word))) return false;
    const places = [word, `${word}.js`, ...modules.map((each) => path.join(each, ".bin", word))];
    const has = (top: string): boolean => places.some((file) => isFile(path.join(top, file)));
    return has(folder) && !has(copy) && !fs.existsSync(path.join(copy, word));
  };
  return managerIn(script) ?? wordsIn(script).find(isUnplaced);
}

/** The package manager that `script` still runs, if it is one that is never placed. */
export function managerIn(script: string): string | undefined {
  return /(?:^|[&|;(]|\bexec )\s*(pnpm|yarn)\s/m.exec(script)?.[1];
}

/** The words of the package's own lines in a start script. */
export function wordsIn(script: string): string[] {
  const own = script.replace(/^(#!|cd "\$\(dirname|export ).*/gm, "");
  return own.split(/[\s&|;()'"=]+/).filter(Boolean);
}

/** The package's name. Beside other parts, whose commands may have that name, `NAME-start`. */
export function startName(part: Part, { json }: Package, fallback: string): string {
  const name = path.basename(String(json.name || fallback));
  return words(part.lookup("release", "parts") ?? "").length > 1 ? `${name}-start` : name;
}
