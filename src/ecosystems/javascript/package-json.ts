import fs from "node:fs";
import path from "node:path";
import type { Project } from "../../cache/manifest.js";
import { decodeText, parseJson } from "../../config/decode.js";
import { ReleaseError } from "../../support/errors.js";
import { isInside } from "../../support/paths.js";
import type { Platform } from "../../support/platform.js";

export interface PackageJson {
  name?: string;
  version?: string;
  description?: string;
  license?: string | { type?: string };
  licenses?: unknown;
  homepage?: string;
  author?: string | { name?: string; email?: string };
  scripts?: Record<string, string>;
  private?: boolean;
  packageManager?: string;
  devEngines?: { packageManager?: DevEngine | DevEngine[] };
  engines?: Record<string, string>;
  pnpm?: object;
  main?: string;
  files?: string[];
  bin?: string | Record<string, string>;
  publishConfig?: Pick<PackageJson, "bin">;
  workspaces?: string[] | { packages?: string[] };
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  bundleDependencies?: string[] | boolean;
  bundledDependencies?: string[] | boolean;
  overrides?: object;
  resolutions?: object;
  allowScripts?: object;
  trustedDependencies?: string[];
  gypfile?: boolean;
  os?: string | string[];
  cpu?: string | string[];
  libc?: string | string[];
}

interface DevEngine {
  name?: string;
  version?: string;
}

export interface Package {
  folder: string;
  json: PackageJson;
}

export function readPackageJson(directory: string): PackageJson | undefined {
  return readJsonObject(path.join(directory, "package.json"));
}

export function readJsonObject<T>(file: string): T | undefined {
  if (!fs.existsSync(file)) return undefined;
  const name = path.basename(file);
  const value = parseJson(fs.readFileSync(file), name);
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as T;
  throw new ReleaseError("JSON_SYNTAX", `${name} holds no JSON object.`, "Correct the file.");
}

/** For files that are not the user's to correct: an empty object where `text` holds none. */
export function parseLoosely<T extends object = PackageJson>(text: string): T {
  try {
    return Object(JSON.parse(text.replace(/^\uFEFF/, ""))) as T;
  } catch {
    return {} as T;
  }
}

export function readText(file: string): string {
  return decodeText(fs.readFileSync(file), path.basename(file), null);
}

/** We read UTF-16, but no package manager does, and their messages do not say why. */
export function requireReadable(file: string, root: string): void {
  if (!fs.readFileSync(file).subarray(0, 64).includes(0)) return;
  throw new ReleaseError(
    "TEXT_ENCODING",
    `${path.relative(root, file)} is in UTF-16, which package managers cannot read.`,
    "Save the file as UTF-8.",
  );
}

/** The name and the file of each command. Yarn and pnpm let `publishConfig` name the built ones. */
export function commandsOf({ folder, json }: Package): Array<[string, string]> {
  const bin = json.bin ?? json.publishConfig?.bin;
  const commands = typeof bin === "string" ? { [json.name ?? ""]: bin } : bin;
  return Object.entries(commands ?? {})
    .map(([name, file]): [string, string] => [path.basename(name), path.join(folder, String(file))])
    .filter(([name, file]) => /[^.]/.test(name) && isInside(folder, file));
}

export const INSTALL_EVENTS = ["preinstall", "install", "postinstall"];

/** An addon with no script is built by node-gyp. */
export function hasInstallScript({ folder, json }: Package): boolean {
  return (
    INSTALL_EVENTS.some((name) => json.scripts?.[name]) ||
    (json.gypfile !== false && fs.existsSync(`${folder}/binding.gyp`))
  );
}

/** Whether a package's `os`, `cpu` and `libc` allow `platform`. */
export function runsOn({ os, cpu, libc }: PackageJson, platform: Platform): boolean {
  const allows = (given: string | string[] | undefined, value: string): boolean => {
    const list = [given ?? []].flat().map(String);
    if (list.includes(`!${value}`)) return false;
    return list.includes(value) || list.every((each) => each.startsWith("!") || each === "any");
  };
  return (
    allows(os, platform.os) &&
    allows(cpu, platform.arch) &&
    (platform.os !== "linux" || allows(libc, platform.musl ? "musl" : "glibc"))
  );
}

/** Old packages give an object, or a list of licences to choose from. */
export function licenseOf({ license, licenses }: PackageJson): string | undefined {
  const names = [license ?? licenses]
    .flat()
    .map((entry) => (entry as { type?: unknown } | null)?.type ?? entry)
    .flatMap((name) => (typeof name === "string" && name.trim()) || []);
  return names.length > 1 ? `(${names.join(" OR ")})` : names[0];
}

export function describePackage(directory: string): Project | undefined {
  const json = readPackageJson(directory);
  if (!json) return undefined;
  const { name, version, description, homepage, license, author } = json;
  return {
    name,
    version,
    summary: description,
    homepage,
    license: typeof license === "object" ? license?.type : license,
    maintainer:
      typeof author === "object"
        ? [author?.name, author?.email && `<${author.email}>`].join(" ").trim()
        : author,
  };
}
