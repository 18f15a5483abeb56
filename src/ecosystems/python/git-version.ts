import fs from "node:fs";
import path from "node:path";
import type { SourceInfo } from "../../cache/source-info.js";
import { findCommand, isFile, readIfPresent } from "../../support/paths.js";
import type { Part } from "../../recipes/recipe.js";
import { at, readPyproject, textAt } from "./project-files.js";

export const ARCHIVAL = ".git_archival.txt";
/** As long as setuptools_scm makes a commit's name. */
const ABBREVIATION = 9;

/** Back ends that take a version from a variable, by their table in pyproject.toml. */
const BYPASSES = {
  "poetry-dynamic-versioning": "POETRY_DYNAMIC_VERSIONING_BYPASS",
  "uv-dynamic-versioning": "UV_DYNAMIC_VERSIONING_BYPASS",
};

interface Position {
  tag: string;
  distance: number;
  commit: string;
}

interface Schemes {
  version: string;
  local?: string;
  /** The length of a commit's name, where it is not setuptools_scm's. */
  abbreviation?: number;
}

/** Runs `build` so that back ends which ask Git for the version get an answer where Git has none. */
export async function withGitVersion<T>(
  part: Part,
  directory: string,
  build: (env: Record<string, string>) => Promise<T>,
): Promise<T> {
  if (!needsHelp(part)) return build({});
  const file = path.join(part.root, ARCHIVAL);
  const own = isFile(file) ? fs.readFileSync(file) : undefined;
  const putBack = setRepositoryAside(part, directory);
  try {
    return await build(writeGitVersion(part, directory));
  } finally {
    putBack();
    if (own) fs.writeFileSync(file, own);
    else fs.rmSync(file, { force: true });
  }
}

/** hatch-vcs prefers a repository to the file, and has no variable for one project's version. */
function setRepositoryAside(part: Part, directory: string): () => void {
  const [repository, aside] = [path.join(part.root, ".git"), path.join(part.home, "git-aside")];
  const isHatch = at(readPyproject(directory), "tool", "hatch", "version", "source") === "vcs";
  // Only the repository that this run has made holds that file.
  const isLent = isFile(path.join(repository, "source-release"));
  if (!isHatch || !isLent || !part.lookup("release", "version")) return () => {};
  fs.rmSync(aside, { recursive: true, force: true });
  fs.renameSync(repository, aside);
  return () => fs.renameSync(aside, repository);
}

/**
 * Writes the file that `git archive` would fill in for setuptools_scm and hatch-vcs, and returns
 * the variables that back ends read. Unlike setuptools_scm's general variable, the file leaves the
 * versions of dependencies alone, keeps the project's own scheme, and lets its data files be found.
 */
export function writeGitVersion(part: Part, directory: string): Record<string, string> {
  if (!needsHelp(part)) return {};
  // A workspace member or a path dependency may be the one that asks, so this is done for all.
  const file = path.join(part.root, ARCHIVAL);
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, archivalText(part) ?? "");
  const stated = part.lookup("release", "version");
  const variable = bypassVariable(directory);
  const version = stated || versionFromGit(directory, part.release.source) || "0.0.0";
  // setuptools_scm prefers a repository to the file.
  const name = textAt(readPyproject(directory), "project", "name")
    ?.toUpperCase()
    .replace(/[-_.]+/g, "_");
  return {
    ...(variable && { [variable]: version }),
    ...(stated && name && { [`SETUPTOOLS_SCM_PRETEND_VERSION_FOR_${name}`]: stated }),
  };
}

export function archivalText(part: Part): string | undefined {
  const { source } = part.release;
  const stated = part.lookup("release", "version");
  if (!source.commit && !stated) return undefined;
  const untagged = { tag: "0.0", distance: 1, commit: source.commit?.slice(0, ABBREVIATION) };
  const { tag, distance, commit } = positionOf(source) ?? untagged;
  const lines = [
    source.commit && `node: ${source.commit}\n`,
    source.time && `node-date: ${new Date(source.time * 1000).toISOString().slice(0, 19)}+00:00\n`,
    `describe-name: ${stated || `${tag}-${distance}-g${commit}`}\n`,
  ];
  return lines.filter(Boolean).join("");
}

/** Git answers, unless the user states a version, the machine has no Git, or the project looks above the source. */
function needsHelp({ release, lookup, root }: Part): boolean {
  if (release.mode === "build") return false;
  if (lookup("release", "version")) return true;
  const above = textAt(scmSettings(readPyproject(root).tool), "root")?.startsWith("..");
  return Boolean(release.source.commit && (above || !findCommand("git")));
}

function scmSettings(tool: unknown): unknown {
  return at(tool, "setuptools_scm") ?? at(tool, "hatch", "version", "raw-options");
}

/** Whether the project's back end takes its version from Git. */
export function asksGit(directory: string): boolean {
  return schemesOf(directory) !== undefined;
}

/** The version that the project's back end derives from Git, where its scheme is a known one. */
export function versionFromGit(directory: string, source: SourceInfo): string | undefined {
  const position = positionOf(source);
  const schemes = position && schemesOf(directory);
  const base = /^(?:[\w-]+-)?v?(\d[\w.!]*(?:-(?:a|b|rc|alpha|beta)[\d.]*)?)(?:\+.*)?$/i.exec(
    position?.tag ?? "",
  )?.[1];
  if (!schemes || !base) return undefined;
  const { distance, commit } = position;
  const tag = normalizeVersion(base);
  if (distance === 0) return tag;
  const node = commit.slice(0, schemes.abbreviation);
  const local = schemes.local === "no-local-version" ? "" : `+g${node}`;
  const next = tag.endsWith(".dev0")
    ? tag.slice(0, -".dev0".length)
    : tag.replace(/\d+$/, (last) => `${Number(last) + 1}`);
  const versions: Record<string, string> = {
    "guess-next-dev": `${next}.dev${distance}${local}`,
    "post-release": `${tag}.post${distance}${local}`,
    "no-guess-dev": `${tag}.post1.dev${distance}${local}`,
    "only-version": tag + local,
    dunamai: `${tag}.post${distance}.dev0+${node}`,
  };
  return versions[schemes.version];
}

function positionOf({ describe = "" }: SourceInfo): Position | undefined {
  const [, tag, distance, commit] = /^(.*\d.*)-(\d+)-g([\da-f]+)$/.exec(describe) ?? [];
  if (!tag || !commit) return undefined;
  return { tag, distance: Number(distance), commit: commit.slice(0, ABBREVIATION) };
}

function schemesOf(directory: string): Schemes | undefined {
  const { tool, project, "build-system": system } = readPyproject(directory);
  if (at(project, "version")) return undefined;
  const variable = bypassVariable(directory);
  if (variable)
    return { version: variable.startsWith("PDM") ? "guess-next-dev" : "dunamai", abbreviation: 7 };
  const setup = readIfPresent(path.join(directory, "setup.py"));
  const used =
    at(tool, "setuptools_scm") ||
    at(tool, "hatch", "version", "source") === "vcs" ||
    /(setuptools|flit)[-_]scm/.test(String(at(system, "requires"))) ||
    setup.includes("use_scm_version");
  if (!used) return undefined;
  const settings = scmSettings(tool);
  const [version = "guess-next-dev", local] = ["version_scheme", "local_scheme"].map(
    (key) =>
      textAt(settings, key) ?? new RegExp(`${key}["']?\\s*[:=]\\s*["']?([\\w-]+)`).exec(setup)?.[1],
  );
  return { version, local };
}

export function bypassVariable(directory: string): string | undefined {
  const pyproject = readPyproject(directory);
  if (at(pyproject, "tool", "pdm", "version", "source") === "scm") return "PDM_BUILD_SCM_VERSION";
  const requires = String(at(pyproject, "build-system", "requires"));
  return Object.entries(BYPASSES).find(([name]) => requires.includes(name))?.[1];
}

/** The spelling that Python's tools give a version: `1.0-Beta.2` is `1.0b2`. */
export function normalizeVersion(version: string): string {
  const short: Record<string, string> = {
    alpha: "a",
    beta: "b",
    c: "rc",
    post: ".post",
    dev: ".dev",
  };
  return version
    .toLowerCase()
    .replace(
      /[-_.]?(alpha|beta|rc|post|dev|a|b|c)[-_.]?(\d*)/g,
      (_, word: string, number: string) => (short[word] ?? word) + (number || "0"),
    )
    .replace(/(?<!\d)0+(?=\d)/g, "");
}
