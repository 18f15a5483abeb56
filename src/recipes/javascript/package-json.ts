import fs from "node:fs";
import path from "node:path";
import type { Project } from "../../cache/manifest.js";
import { parseJson } from "../../config/decode.js";
import { ReleaseError } from "../../errors.js";

export interface PackageJson {
  name?: string;
  version?: string;
  description?: string;
  license?: string | { type?: string };
  homepage?: string;
  author?: string | { name?: string; email?: string };
  scripts?: Record<string, string>;
  workspaces?: unknown;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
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
