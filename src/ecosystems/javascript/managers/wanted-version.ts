import semver from "semver";
import { ReleaseError } from "../../../support/errors.js";
import type { Part } from "../../../recipes/recipe.js";
import { declaredManager } from "../choose.js";
import { readPackageJson } from "../package-json.js";

export interface Wanted {
  range: string;
  checksum?: string;
}

/**
 * The version of `tool` that the `version` option or package.json asks for. Failing that, it is
 * `usual`, the versions that read the project's lock file, as far as `engines` allows.
 */
export function wantedVersion(part: Part, directory: string, tool: string, usual: string): Wanted {
  const given = part.options.version;
  const declared = declaredManager(directory);
  const text = given || (declared?.tool === tool && declared.version);
  if (!text) {
    const allowed = semver.validRange(readPackageJson(directory)?.engines?.[tool] ?? "*") ?? "*";
    if (semver.subset(usual, allowed)) return { range: usual };
    const both = allowed.split("||").map((range) => `${range} ${usual}`);
    return { range: semver.intersects(allowed, usual) ? both.join(" || ") : allowed };
  }
  const [, range = "", algorithm, digest] = /^(.*?)(?:\+(sha\d+)\.([\da-f]+))?$/s.exec(text) ?? [];
  // Corepack once wrote SHA-224, which nothing else here reads.
  const checksum = algorithm && algorithm !== "sha224" ? `${algorithm}:${digest}` : undefined;
  if (semver.validRange(range) || range === "latest")
    return { range: range === "latest" ? "*" : range, checksum };
  if (given)
    throw part.invalid(
      "version",
      `is "${given}", which is not a version`,
      "Write a version or a range, such as 10 or 4.9.2.",
    );
  throw new ReleaseError(
    "PACKAGE_MANAGER_UNSUPPORTED",
    `package.json asks for ${tool} "${text}", which is not a version that a registry serves.`,
    `Correct it, or pass ${part.name}:version=VERSION.`,
  );
}
