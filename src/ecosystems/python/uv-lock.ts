import path from "node:path";
import { readToml } from "../../config/toml.js";
import type { Lock } from "../../gateway/backend.js";
import { normalizeName } from "./index/names.js";
import type { Part } from "../../recipes/recipe.js";
import { isRemote } from "./index-list.js";
import { at, hasFile, listAt, textAt } from "./project-files.js";
import { requireInside } from "./requirements.js";

export interface UvLock extends Required<Lock> {
  /** The packages that are built from the project's own folders. */
  local: string[];
  /** The files of each package, by `name==version`. */
  files: Map<string, { wheels: string[]; source?: string }>;
}

export function readUvLock(part: Part, file: string): UvLock | undefined {
  const directory = path.dirname(file);
  if (!hasFile(directory, "uv.lock")) return undefined;
  const lock: UvLock = {
    file: path.relative(part.root, file),
    packages: [],
    urls: [],
    repositories: [],
    local: [],
    files: new Map(),
  };
  for (const entry of listAt(readToml(file), "package")) {
    const name = normalizeName(textAt(entry, "name") ?? "");
    const version = textAt(entry, "version") ?? "";
    const [kind, place = ""] =
      Object.entries(at(entry, "source") ?? {})
        .find(([key]) => key !== "subdirectory")
        ?.map(String) ?? [];
    if (kind === "git")
      lock.repositories.push({ url: place.replace(/[?#].*/, ""), commit: place.split("#").pop()! });
    else if (!isRemote(place)) requireInside(part, path.resolve(directory, place), "uv.lock");
    if (kind === "editable" || kind === "directory") lock.local.push(name);
    if (kind === "registry") lock.packages.push({ type: "pypi", name, version });
    if (kind === "url") lock.urls.push(place);
    const wheels = listAt(entry, "wheels").flatMap((wheel) => textAt(wheel, "url") ?? []);
    lock.files.set(kind === "url" ? name : `${name}==${version}`, {
      wheels,
      source: kind === "url" ? place : textAt(entry, "sdist", "url"),
    });
  }
  return lock;
}
