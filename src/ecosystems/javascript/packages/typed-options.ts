import { pathToFileURL } from "node:url";
import { shellQuote } from "../../../support/text.js";

/** The options of a `packages` part. Paths start at the project, except those of `findLinks`. */
export interface TypedOptions {
  /** The commands to write, or the new name of each. Default: all. */
  scripts?: readonly string[] | Readonly<Record<string, string>>;
  dependentScripts?: boolean;
  /** `module:function` by the name of its command. */
  entryPoints?: Readonly<Record<string, string>>;
  /** JavaScript source, as is `initialization`. */
  arguments?: string;
  initialization?: string;
  extraPaths?: readonly string[];
  interpreter?: string;
  executable?: string;
  relativePaths?: boolean;
  includeGlobal?: boolean;

  includeDirs?: readonly string[];
  libraryDirs?: readonly string[];
  rpath?: readonly string[];
  libraries?: readonly string[];
  linkObjects?: readonly string[];
  /** `NAME` or `NAME=VALUE`. */
  define?: readonly string[];
  undef?: readonly string[];
  environment?: Readonly<Record<string, string>>;

  index?: string;
  /** URLs, and paths from the current folder. */
  findLinks?: readonly string[];
  /** The version, or the versions, that each name may have. */
  versions?: Readonly<Record<string, string | readonly string[]>>;
  allowHosts?: readonly string[];
  allowPickedVersions?: boolean;
  preferFinal?: boolean;
  useDependencyLinks?: boolean;
  installFromCache?: boolean;
  newest?: boolean;
  develop?: readonly string[];
}

/** The `section:option=value` arguments that set up `part`, with its pins in the section `pins`. */
export function toArguments(
  part: string,
  requirements: readonly string[],
  { versions, findLinks, develop, ...options }: TypedOptions,
): string[] {
  const links = findLinks?.map((link) => (link.includes("://") ? link : pathToFileURL(link).href));
  const all = {
    ...options,
    packages: requirements,
    findLinks: links,
    develop: develop?.map(shellQuote),
    versions: versions && "pins",
  };
  const text = (value: unknown): string => {
    if (typeof value !== "object") return String(value);
    const items = Array.isArray(value)
      ? value
      : Object.entries(value ?? {}).map((pair) => pair.join("="));
    return items.join("\n");
  };
  const dashed = (name: string): string =>
    name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return [
    ...Object.entries(all).flatMap(([name, value]) =>
      value === undefined ? [] : `${part}:${dashed(name)}=${text(value)}`,
    ),
    ...Object.entries(versions ?? {}).map(([name, pin]) => `pins:${name}=${text(pin)}`),
  ].map((argument) => argument.replaceAll("${", "$$${"));
}
