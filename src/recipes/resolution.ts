import path from "node:path";
import { parseBoolean, shellWords } from "../config/values.js";
import { splitCredential } from "../gateway/upstream-settings.js";
import { isFolder, staysInside } from "../support/paths.js";
import type { Part } from "./recipe.js";

/** Options of `[release]` and of every part that steer resolvers. docs/reference/versions.md describes them. */
export const RESOLUTION_OPTIONS = [
  "index",
  "find-links",
  "use-dependency-links",
  "allow-hosts",
  "develop",
  "install-from-cache",
  "versions",
  "allow-picked-versions",
  "prefer-final",
  "newest",
];

/** The folders that are to be installed as links, and win over any published version. */
export function developFolders(part: Part): string[] {
  const names = [part.lookup("release", "develop"), ownValue(part, "develop")].flatMap((text) =>
    shellWords(text ?? ""),
  );
  const folders = names.map((name) => {
    const folder = path.resolve(part.root, name);
    if (staysInside(part.root, folder) && isFolder(folder)) return folder;
    throw part.invalid(
      "develop",
      `names ${name}, which is no folder in the project`,
      "Give a path from the project's root.",
    );
  });
  return [...new Set(folders)];
}

/** Whether an update resolves afresh, rather than keep what is installed and satisfies. */
export function wantsNewest(part: Part): boolean {
  return isOn(part, "newest");
}

export interface ResolverSettings {
  /** The index to ask, ending in a slash. */
  index?: URL;
  preferFinal: boolean;
}

/** The two settings that editing a page cannot give: which index to ask, and to take pre-releases. */
export function resolverSettings(part: Part): ResolverSettings {
  const preferFinal = isOn(part, "prefer-final");
  const written = value(part, "index");
  if (!written) return { preferFinal };
  const index = URL.parse(splitCredential(written).url.replace(/\/*$/, "/"));
  if (index && /^https?:$/.test(index.protocol)) return { index, preferFinal };
  throw part.invalid("index", "is not an HTTP(S) URL", "For a folder of packages, use find-links.");
}

function isOn(part: Part, option: string): boolean {
  const flag = parseBoolean(value(part, option) || "true");
  if (flag !== undefined) return flag;
  throw part.invalid(option, "is neither true nor false", "Write true or false.");
}

function value(part: Part, option: string): string | undefined {
  return ownValue(part, option) ?? part.lookup("release", option);
}

/** A recipe that another one uses has options of its own, and inherits those of the part. */
function ownValue(part: Part, option: string): string | undefined {
  return part.options[option] ?? part.lookup(part.name, option);
}
