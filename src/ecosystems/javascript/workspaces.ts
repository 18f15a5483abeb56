import fs from "node:fs";
import path from "node:path";
import { compareText } from "../../support/text.js";
import { type Package, readPackageJson } from "./package-json.js";
import { readYaml } from "./read-yaml.js";

/** The workspaces of the project at `directory`, each after those that it depends on. */
export async function findWorkspaces(directory: string): Promise<Package[]> {
  const patterns = (await workspacePatterns(directory)).map((pattern) =>
    pattern.replace(/^(!?)(\.?\/)+/, "$1").replace(/\/+$/, ""),
  );
  const wanted = patterns.filter((pattern) => pattern && !pattern.startsWith("!"));
  if (wanted.length === 0) return [];
  const { default: picomatch } = await import("picomatch");
  const ignore = patterns.flatMap((pattern) => /^!(.+)/.exec(pattern)?.[1] ?? []);
  const matches = picomatch(wanted, { ignore });
  const depth = Math.max(
    ...wanted.map((text) => (text.includes("**") ? 32 : text.split("/").length)),
  );
  const all = foldersUnder(directory, depth).flatMap((folder) => {
    const json = matches(path.relative(directory, folder)) && readPackageJson(folder);
    return json ? [{ folder, json }] : [];
  });
  return inDependencyOrder(all);
}

async function workspacePatterns(directory: string): Promise<string[]> {
  const { workspaces } = readPackageJson(directory) ?? {};
  const patterns: unknown =
    (await readYaml(path.join(directory, "pnpm-workspace.yaml")))?.packages ??
    (Array.isArray(workspaces) ? workspaces : workspaces?.packages);
  return Array.isArray(patterns) ? patterns.map(String) : [];
}

function foldersUnder(directory: string, depth: number): string[] {
  if (depth === 0) return [];
  return fs
    .readdirSync(directory, { withFileTypes: true })
    .filter(
      (entry) => entry.isDirectory() && !/^(node_modules|\.git|\.source-release)$/.test(entry.name),
    )
    .map(({ name }) => path.join(directory, name))
    .filter((folder) => fs.existsSync(folder))
    .sort(compareText)
    .flatMap((folder) => [folder, ...foldersUnder(folder, depth - 1)]);
}

function inDependencyOrder(all: Package[]): Package[] {
  const seen = new Set<Package>();
  const visit = (workspace: Package): Package[] => {
    if (seen.has(workspace)) return [];
    seen.add(workspace);
    const { dependencies, devDependencies, optionalDependencies, peerDependencies } =
      workspace.json;
    const needs = {
      ...dependencies,
      ...devDependencies,
      ...optionalDependencies,
      ...peerDependencies,
    };
    const earlier = all.filter(({ json }) => Object.hasOwn(needs, json.name ?? ""));
    return [...earlier.flatMap(visit), workspace];
  };
  return all.flatMap(visit);
}

/** The project's package, and its workspaces but for the private ones that only the build uses. */
export function runtimePackages({
  top,
  workspaces,
}: {
  top: Package;
  workspaces: Package[];
}): Package[] {
  const tools = new Set(
    [top, ...workspaces].flatMap(({ json }) => Object.keys(json.devDependencies ?? {})),
  );
  return [...workspaces.filter(({ json }) => !(json.private && tools.has(json.name ?? ""))), top];
}
