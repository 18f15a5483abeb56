import type { Manifest } from "../cache/manifest.js";
import type { Usage } from "./inventory.js";
import type { Licensing } from "./licensing.js";

type Origin = Pick<
  Manifest,
  | "project"
  | "source"
  | "config"
  | "toolchain"
  | "parts"
  | "tested"
  | "generator"
  | "epoch"
  | "machines"
>;

const SOURCES = {
  folder: "a folder",
  git: "a Git work tree",
  svn: "a Subversion working copy",
  archive: "an archive",
};

/** How a release was made, as labelled lines. A line that does not apply is empty. */
export function describeOrigin(origin: Origin): Record<string, string> {
  const { project, source, config, toolchain, parts } = origin;
  const commit = [source.commit, source.describe && `(${source.describe})`];
  const words = (items: unknown[], between = " "): string => items.filter(Boolean).join(between);
  return {
    project: words([project.name, project.version]),
    licence: project.license ?? "",
    source: String(source.url ?? SOURCES[source.kind] ?? source.kind),
    commit: words([...commit, source.dirty && "with uncommitted changes"]),
    date: source.time === undefined ? "" : isoTime(source.time),
    configuration: words([config.file ?? "detected", ...config.arguments]),
    parts: describeParts(parts),
    tests: origin.tested ? "recorded" : "not recorded",
    machines: words(
      (origin.machines ?? []).map(({ name, system }) => words([name, system && `(${system})`])),
      ", ",
    ),
    platform: toolchain.platform,
    "also shipped": toolchain.otherPlatforms.join(", "),
    toolchain: words(
      Object.entries(toolchain.tools).map((tool) => tool.join(" ")),
      ", ",
    ),
    "made by": `source-release ${origin.generator}`,
  };
}

export function describeParts(parts: Manifest["parts"]): string {
  const named = parts.map(({ name, recipe }) => (name === recipe ? name : `${name} (${recipe})`));
  return named.join(", ") || "none";
}

const NEEDS = { run: "run time", build: "build", test: "tests" };

export function describeNeed({ need }: Usage): string {
  return need ? NEEDS[need] : "";
}

/** Where a package came from, unless that is an index. */
export function describePlace({ origin }: Usage): string {
  if (origin?.kind === "source") return `in the source: ${origin.path}`;
  if (origin?.kind === "inside") return `inside ${origin.parent}`;
  return origin?.kind === "git"
    ? `${origin.url} ${shortVersion(origin.commit)}`
    : (origin?.url ?? "");
}

export function describeLicense({ license, licenseBasis }: Licensing): string {
  return licenseBasis === "concluded" ? `${license} (concluded)` : (license ?? "unknown");
}

/** `2000-01-01T00:00:00Z` */
export function isoTime(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace(/\.\d+/, "");
}

/** Commits are cut to the length that people compare by eye. */
export function shortVersion(version = ""): string {
  return version.replace(/\b([\da-f]{12})[\da-f]{28,52}\b/g, "$1");
}
