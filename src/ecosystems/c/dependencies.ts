import fs from "node:fs";
import path from "node:path";
import type { Dependency, DependencyOrigin } from "../../cache/dependency.js";
import type { Part } from "../../recipes/recipe.js";
import { isFolder, readIfPresent } from "../../support/paths.js";
import { findProjectFiles } from "../../support/project-files.js";
import { describeCMake, describeMeson } from "./describe.js";

/** Build systems do not say what a library is for, so each counts as needed at run time. */
function library(name: string, version: string | undefined, origin: DependencyOrigin): Dependency {
  const fallback =
    origin.kind === "git"
      ? origin.commit.slice(0, 12)
      : origin.kind === "url" && /\d+(\.\d+)+(?!.*\/)/.exec(origin.url.split("?")[0]!)?.[0];
  const stated = version || fallback || "unknown";
  return { type: "generic", name, version: stated, need: "run", neededBy: [""], origin };
}

/** What FetchContent and ExternalProject fetched, by the scripts that CMake wrote to do it. */
export function fetchedByCMake(build: string): Dependency[] {
  const scripts = findProjectFiles(build, /^download-.+\.cmake$|-gitclone\.cmake$/);
  return scripts.flatMap((file) => {
    const text = readIfPresent(file);
    const name = path.basename(file).replace(/^download-|(-populate)?(-gitclone)?\.cmake$/g, "");
    const [, remote, clone] = /\bclone\b[^\n]*"([^"]+)" "([^"]+)"\s/.exec(text) ?? [];
    const url = /foreach\(url\s+(?:IN ITEMS\s+)?(?:\[=*\[)?(\w+:[^\s;)\]]+)/.exec(text)?.[1];
    const parent = /WORKING_DIRECTORY "([^"]+)"/.exec(text)?.[1] ?? "";
    const extract = readIfPresent(file.replace(/download-([^/]+)$/, "extract-$1"));
    const source = clone ? path.join(parent, clone) : /\(directory "([^"]+)"/.exec(extract)?.[1];
    if (!source || !isFolder(source) || fs.readdirSync(source).length === 0) return [];
    const commit = remote && checkedOut(source);
    const origin: DependencyOrigin | undefined =
      remote && commit
        ? { kind: "git", url: remote, commit }
        : url
          ? { kind: "url", url }
          : undefined;
    return origin ? [library(name, describeCMake(source)?.version, origin)] : [];
  });
}

/** The subprojects that Meson configured: those of wraps, and those that lie in the source. */
export function mesonSubprojects(part: Part): Dependency[] {
  const about = JSON.parse(
    readIfPresent(path.join(part.location, "meson-info/intro-projectinfo.json")) || "{}",
  ) as { subproject_dir?: string; subprojects?: Array<{ name: string; version?: string }> };
  const folder = path.join(part.path("directory", "."), about.subproject_dir ?? "subprojects");
  return (about.subprojects ?? []).map(({ name, version }) => {
    const wrap = readIfPresent(path.join(folder, `${name}.wrap`));
    const value = (key: string): string | undefined =>
      new RegExp(`^${key}\\s*[=:]\\s*(\\S+)`, "m").exec(wrap)?.[1];
    const source = path.join(folder, value("directory") ?? name);
    const [url, remote, commit] = [value("source_url"), value("url"), checkedOut(source)];
    const origin: DependencyOrigin = url
      ? { kind: "url", url }
      : remote && commit
        ? { kind: "git", url: remote, commit }
        : { kind: "source", path: path.relative(part.root, source) };
    const stated = version === "undefined" ? undefined : version;
    return { ...library(name, stated, origin), license: describeMeson(source)?.license };
  });
}

/** The commit of the clone at `folder`. */
function checkedOut(folder: string): string | undefined {
  const read = (name: string): string => readIfPresent(path.join(folder, ".git", name)).trim();
  const ref = /^ref: (.+)/.exec(read("HEAD"))?.[1];
  const packed = (): string | undefined =>
    read("packed-refs")
      .split("\n")
      .find((line) => line.endsWith(` ${ref}`));
  return /^[\da-f]{40,}/.exec(ref ? read(ref) || (packed() ?? "") : read("HEAD"))?.[0];
}
