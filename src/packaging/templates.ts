import fs from "node:fs";
import path from "node:path";
import type { Config } from "../config/config.js";
import { decodeText } from "../config/decode.js";
import { ReleaseError, usageError } from "../support/errors.js";
import { ownFile } from "../support/own-files.js";
import { staysInside } from "../support/paths.js";
import { projectPath } from "../run/configuration.js";
import { didYouMean } from "../support/text.js";

/** Escaped for the file that they go into. A line that has an `undefined` one is left out. */
export type Values = Record<string, string | undefined>;

const PLACEHOLDER = /\\\{\{|\{\{ *([\w-]+) *\}\}/g;

/** The built-in templates, then the project's, then the user's. */
export function templateFolders(
  config: Config,
  given: string | undefined,
  vendor = false,
): string[] {
  const option = config.get("package", "templates");
  const own = option && projectPath(config, "package", "templates", option);
  const remedy = "Name a folder that holds rpm.spec or debian/.";
  const holdsNone = (folder: string): boolean =>
    !["rpm.spec", "debian"].some((name) => fs.existsSync(path.join(folder, name)));
  if (own && holdsNone(own))
    throw config.invalid("package", "templates", `is "${option}", which has no templates`, remedy);
  if (given !== undefined && holdsNone(given))
    throw usageError(`There are no templates in ${given}.`, remedy);
  const builtIn = ["templates", ...(vendor ? ["templates/vendor"] : [])].map((it) => ownFile(it));
  return [...builtIn, ...(own ? [own] : []), ...(given ? [path.resolve(given)] : [])];
}

/** The template `name`, or each one under it, by relative path. Later folders win. */
export function readTemplates(folders: readonly string[], name: string): Map<string, string> {
  const templates = new Map<string, string>();
  const visit = (folder: string, relative: string): void => {
    const file = path.join(folder, relative);
    const stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory()) {
      for (const child of fs.readdirSync(file).sort()) visit(folder, path.join(relative, child));
    } else if (stats) {
      if (!staysInside(folder, file)) {
        throw new ReleaseError(
          "TEMPLATE_INVALID",
          `The template ${relative} is a link that leads out of the templates.`,
          "Put a copy of the file there.",
        );
      }
      templates.set(relative, decodeText(fs.readFileSync(file), relative));
    }
  };
  for (const folder of folders) visit(folder, name);
  return templates;
}

/** Fills in each `{{name}}`. What a value holds is never read as a placeholder. */
export function render(name: string, template: string, values: Values): string {
  const lines = template.split("\n").flatMap((line, index) => {
    let complete = true;
    const filled = line.replace(PLACEHOLDER, (_, key: string | undefined) => {
      if (key === undefined) return "{{";
      if (!Object.hasOwn(values, key)) {
        const known = Object.keys(values).sort();
        throw new ReleaseError(
          "TEMPLATE_INVALID",
          `${name}:${index + 1}: There is no value {{${key}}}.`,
          `${didYouMean(key, known)}Write \\{{ for the braces themselves. The values are: ${known.join(", ")}.`,
        );
      }
      complete &&= values[key] !== undefined;
      return values[key] ?? "";
    });
    return complete ? [filled] : [];
  });
  return lines.join("\n");
}

/** `items` on a line each, or nothing. */
export function block(items: readonly string[]): string | undefined {
  return items.join("\n") || undefined;
}
