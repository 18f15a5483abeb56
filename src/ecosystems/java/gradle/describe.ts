import path from "node:path";
import type { Project } from "../../../cache/manifest.js";
import { readToml } from "../../../config/toml.js";
import { isFile, readIfPresent } from "../../../support/paths.js";
import { readProperties } from "./properties.js";
import { evaluate, parseScript, scopeOf, walk } from "./script.js";
import { SCRIPTS } from "./wrapper.js";

/** Blocks whose statements apply to the root project. */
const AT_ROOT = /^( (allprojects|subprojects|rootProject))?$/;
const FROM_CATALOG =
  /^\s*(?:rootProject\.)?libs\.versions\.([\w.]+?)(?:\.asProvider\(\))?\.get\(\)$/;

/** What the scripts in `folder` say of the project in plain text. */
export function describeGradle(folder: string): Project | undefined {
  if (!SCRIPTS.some((name) => isFile(path.join(folder, name)))) return undefined;
  const properties = readProperties(path.join(folder, "gradle.properties"));
  const property = (name: string): string | undefined => properties.get(name)?.trim();
  const read = (base: string, field: string): string | undefined => {
    const file = path.join(folder, base);
    const script = parseScript(readIfPresent(file) || readIfPresent(`${file}.kts`));
    const start = new RegExp(`^(?:project\\.)?${field}(?:\\s*=(?!=)|(?=\\s+["']))`);
    const found = [...walk(script)].findLast(
      ({ text, within }) => AT_ROOT.test(within) && start.test(text),
    );
    if (!found) return property(field);
    const expression = found.text.replace(start, "");
    const [, alias] = FROM_CATALOG.exec(expression) ?? [];
    if (alias) return catalogVersion(folder, alias);
    // The text in a call to the build's own code, or in a condition, is not the value.
    if (
      /\b(?!(?:\w*[pP]roperty|get|getOrElse|toString)\()\w+ ?\(|\?(?!:|\.|$)/.test(
        expression.replace(/"[^"$]*"|'[^']*'/g, ""),
      )
    )
      return undefined;
    return evaluate(expression, scopeOf(script, { property, environment: () => undefined }));
  };
  return {
    name: read("settings.gradle", "rootProject.name"),
    version: read("build.gradle", "version"),
    summary: read("build.gradle", "description"),
  };
}

/** A version in the default catalog. A script writes a dot for each `-` and `_` in its name. */
function catalogVersion(folder: string, alias: string): string | undefined {
  const catalog = readToml<{ versions?: object }>(path.join(folder, "gradle/libs.versions.toml"));
  const entries: Array<[string, unknown]> = Object.entries(catalog?.versions ?? {});
  const value = entries.find(([name]) => name.replace(/[-_]/g, ".") === alias)?.[1];
  return typeof value === "string" ? value : undefined;
}
