import fs from "node:fs";
import path from "node:path";
import type { Project } from "../cache/manifest.js";
import type { SourceInfo } from "../cache/source-info.js";
import type { DetectedPart } from "../ecosystems/ecosystem.js";
import { ecosystems } from "../ecosystems/table.js";
import { detectAlone } from "./detect-below.js";
import { unknownBuilds } from "./detect-unknown.js";

export const DEFAULT_CONFIG = "release.cfg";

export async function detectParts(root: string): Promise<DetectedPart[]> {
  const parts: DetectedPart[] = [];
  for (const ecosystem of ecosystems) parts.push(...(await ecosystem.detect(root, parts)));
  return parts;
}

/** The parts of the root or, if nothing there says how to build, of the folders below it. */
export async function detectProject(root: string): Promise<DetectedPart[]> {
  const parts = await detectParts(root);
  return parts.length > 0 || unknownBuilds(root).length > 0 ? parts : detectAlone(root);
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

/** What the project says of itself, at the root or in the one folder where it is detected. */
export async function describeProject(root: string, source: SourceInfo): Promise<Project> {
  const project = await describeFolder(root, source);
  if (project.name || fs.existsSync(path.join(root, DEFAULT_CONFIG))) return project;
  const parts = await detectProject(root).catch(() => []);
  const [only, other] = new Set(parts.map(({ options }) => options.directory));
  return only && !other ? describeFolder(path.join(root, only), source) : project;
}

/** The first ecosystem that gives a name and a version wins. */
async function describeFolder(root: string, source: SourceInfo): Promise<Project> {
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
    found.find(({ version }) => version) ??
    {}
  );
}
