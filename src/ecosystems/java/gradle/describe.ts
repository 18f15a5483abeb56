import path from "node:path";
import type { Project } from "../../../cache/manifest.js";
import { isFile, readIfPresent } from "../../../support/paths.js";
import { readProperties } from "./properties.js";
import { evaluate, parseScript, scopeOf, walk } from "./script.js";
import { SCRIPTS } from "./wrapper.js";

/** Blocks whose statements apply to the root project. */
const AT_ROOT = /^( (allprojects|subprojects|rootProject))?$/;

/** What the scripts in `folder` say of the project in plain text. */
export function describeGradle(folder: string): Project | undefined {
  if (!SCRIPTS.some((name) => isFile(path.join(folder, name)))) return undefined;
  const properties = readProperties(path.join(folder, "gradle.properties"));
  const read = (base: string, field: string): string | undefined => {
    const file = path.join(folder, base);
    const script = parseScript(readIfPresent(file) || readIfPresent(`${file}.kts`));
    const start = new RegExp(`^(?:project\\.)?${field}(?:\\s*=(?!=)|(?=\\s+["']))`);
    const found = [...walk(script)].findLast(
      ({ text, within }) => AT_ROOT.test(within) && start.test(text),
    );
    if (!found) return properties.get(field);
    const expression = found.text.replace(start, "");
    // The text in a call to the build's own code, or in a condition, is not the value.
    if (
      /\b(?!(?:\w*[pP]roperty|get|getOrElse|toString)\()\w+ ?\(|\?(?!:|\.|$)/.test(
        expression.replace(/"[^"$]*"|'[^']*'/g, ""),
      )
    )
      return undefined;
    const outer = {
      property: (name: string) => properties.get(name),
      environment: () => undefined,
    };
    return evaluate(expression, scopeOf(script, outer));
  };
  return {
    name: read("settings.gradle", "rootProject.name"),
    version: read("build.gradle", "version"),
    summary: read("build.gradle", "description"),
  };
}
