import path from "node:path";
import { type Component, componentsOf } from "../audit/components.js";
import { allDependencies } from "../audit/installed.js";
import type { Inventory } from "../audit/inventory.js";
import { isSpdxExpression, normalizeLicense } from "../audit/license-expression.js";
import type { Manifest } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { lines } from "../config/values.js";
import { recipes } from "../ecosystems/table.js";
import { type Task, warn } from "../support/events.js";
import { isInside } from "../support/paths.js";
import { didYouMean, listed, oneLine } from "../support/text.js";

export interface ThirdParty {
  /** All that the source package holds, with the licences that `package:licenses` states. */
  components: Component[];
  /** Those of them that the binary package holds. */
  bundled: Component[];
}

export async function thirdParty(
  inventory: Inventory,
  { config, manifest }: { config: Config; manifest: Manifest },
  task: Task,
): Promise<ThirdParty> {
  const components = componentsOf(inventory);
  stateLicenses(components, config);
  const bundled = components.filter(await isHeld(config, manifest));
  const unknown = bundled.filter(({ license }) => !license).map(labelOf);
  if (unknown.length > 0) {
    warn(
      task,
      `The package holds code whose licence is unknown. State each with package:licenses='NAME = LICENCE'.${listed(unknown)}`,
    );
  }
  return { components, bundled };
}

/** The name by which `package:licenses` can pick out one component. */
export function labelOf({ kind, name, version }: Component): string {
  return oneLine(version && kind !== "git" ? `${name}@${version}` : name);
}

/** Where nothing says what run time needs, it is safer to name too much. */
async function isHeld(
  config: Config,
  manifest: Manifest,
): Promise<(component: Component) => boolean> {
  const knownTypes = new Set(allDependencies(manifest).map(({ type }) => type));
  const silent: string[] = [];
  for (const { name, recipe } of manifest.parts)
    if (!(await recipes.get(recipe)?.())?.dependencies) silent.push(name);
  const selected = ["include", "prefix-files"]
    .flatMap((option) => lines(config.get("package", option) ?? ""))
    .map((line) => line.split(/\s+->\s+/)[0]!);
  const root = config.get("release", "directory")!;
  const isIncluded = (part: string): boolean => {
    const place = config.get(part, "path") || `${config.get("release", "parts-directory")}/${part}`;
    const [own, ...others] = [place, ...selected].map((it) => path.resolve(root, it));
    return others.some((other) => isInside(own!, other) || isInside(other, own!));
  };
  return ({ need, neededBy, kind, files }) => {
    // A shipped toolchain, which no part asked for. The package requires the distribution's.
    if (files[0]?.parts.length === 0 && need) return false;
    if (need === undefined || need === "run") return true;
    if (neededBy) return false;
    const parts = files.flatMap((file) => file.parts).filter((part) => silent.includes(part));
    // What cmmi builds is a library or a program for the other parts to use.
    const isLinked = (part: string): boolean => config.get(part, "recipe") === "cmmi";
    if (kind === "file" || kind === "git")
      return parts.some((it) => isIncluded(it) || isLinked(it));
    return parts.length > 0 && !knownTypes.has(kind);
  };
}

function stateLicenses(components: Component[], config: Config): void {
  for (const line of lines(config.get("package", "licenses") ?? "")) {
    const invalid = (problem: string, remedy: string): Error =>
      config.invalid("package", "licenses", `has "${line}", which ${problem}`, remedy);
    const [, name, words = ""] = /^(.+?)\s*=\s*(\S.*)$/.exec(line) ?? [];
    if (!name) throw invalid("is not valid", "Write one NAME = LICENCE on each line.");
    const license = normalizeLicense(words);
    if (!isSpdxExpression(license))
      throw invalid("has no SPDX expression", "Write one such as MIT, or LicenseRef-NAME.");
    const named = components.filter((it) => it.name === name || labelOf(it) === name);
    if (named.length === 0) {
      const near = didYouMean(
        name,
        components.map((it) => it.name),
      );
      throw invalid("names nothing in the release", `${near}inspect lists the names.`);
    }
    for (const component of named) Object.assign(component, { license, licenseBasis: "declared" });
  }
}

/** The licence texts of `bundled` as one file, or nothing if there are no such packages. */
export function bundledLicenses(bundled: readonly Component[]): string | undefined {
  const sections = bundled.map((it) => {
    const heading = `${labelOf(it)}: ${oneLine(it.license ?? "unknown licence")}`;
    return `${heading}\n${"=".repeat(72)}\n\n${it.licenseText ?? "It ships no licence text."}\n`;
  });
  return sections.join("\n\n") || undefined;
}
