import fs from "node:fs";
import path from "node:path";
import type { Project } from "../cache/manifest.js";
import type { SourceInfo } from "../cache/source-info.js";
import type { DetectedPart } from "../ecosystems/ecosystem.js";
import { ecosystems } from "../ecosystems/table.js";

export async function detectParts(root: string): Promise<DetectedPart[]> {
  const parts: DetectedPart[] = [];
  for (const ecosystem of ecosystems) parts.push(...(await ecosystem.detect(root, parts)));
  return parts;
}

const NOT_THE_PRODUCT =
  /^\.|^(node_modules|vendor|third.?party|tests?|e2e|docs?|examples?|samples?|fixtures|bench\w*|scripts|tools|release-distributions)$/i;

/**
 * Projects one folder down, in an ecosystem that `found` does not build. They are never built
 * unasked, but to leave a front end out in silence would be to miss its downloads.
 */
export async function detectBelow(
  root: string,
  found: readonly DetectedPart[],
): Promise<DetectedPart[]> {
  const unused = ecosystems.filter(
    ({ index, recipes }) => index && !found.some(({ options }) => options.recipe in recipes),
  );
  const folders = fs
    .readdirSync(root, { withFileTypes: true })
    .filter(
      (entry) =>
        entry.isDirectory() && /^[\w.-]+$/.test(entry.name) && !NOT_THE_PRODUCT.test(entry.name),
    )
    .map(({ name }) => name);
  const parts: DetectedPart[] = [];
  for (const ecosystem of unused) {
    for (const directory of folders.sort()) {
      // A broken file down there is no reason to stop the root's build.
      const [part] = await Promise.resolve()
        .then(() => ecosystem.detect(path.join(root, directory), found))
        .catch(() => []);
      if (!part || part.takesArguments) continue;
      const taken =
        directory === "release" || [...found, ...parts].some(({ name }) => name === directory);
      const name = taken ? `${directory}-${part.name}` : directory;
      parts.push({
        name,
        reason: `In ${directory}: ${part.reason}`,
        options: { ...part.options, directory },
      });
    }
  }
  return parts;
}

/** `parts` as a configuration file. */
export function detectedText(parts: readonly DetectedPart[]): string {
  const value = (text: string): string => text.replaceAll("${", "$$${").replaceAll("\n", "\n    ");
  const sections = parts.map(({ name, reason, options }) => {
    const lines = Object.entries(options).map(([option, text]) => `${option} = ${value(text)}\n`);
    return `\n# ${reason}\n[${name}]\n${lines.join("")}`;
  });
  const names = parts.map(({ name }) => name).join(" ");
  return `[release]\n# The parts run in this order.\nparts = ${names}\n${sections.join("")}`;
}

/** What the project says of itself. The first ecosystem that gives a name and a version wins. */
export async function describeProject(root: string, source: SourceInfo): Promise<Project> {
  const found: Project[] = [];
  for (const ecosystem of ecosystems) {
    const fields = Object.entries((await ecosystem.describe?.(root, source)) ?? {});
    found.push(
      Object.fromEntries(fields.filter(([, value]) => typeof value === "string" && value)),
    );
  }
  // A front end's package.json often has the placeholder 0.0.0 beside the real project's version.
  const versioned = found.filter(({ name, version }) => name && version);
  return (
    versioned.find(({ version }) => version !== "0.0.0") ??
    versioned[0] ??
    found.find(({ name }) => name) ??
    {}
  );
}
