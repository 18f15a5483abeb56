import path from "node:path";
import { readToml } from "../../config/toml.js";
import type { Lock } from "../../gateway/backend.js";
import { normalizeName } from "./index/names.js";
import type { Part } from "../../recipes/recipe.js";
import { isRemote } from "./index-list.js";
import { at, hasFile, listAt, textAt, textsAt } from "./project-files.js";
import { requireInside } from "./requirements.js";

export interface UvLock extends Required<Lock> {
  /** The packages that are built from the project's own folders. */
  local: string[];
  /** The packages of the workspace. */
  members: string[];
  /** The distributions that it takes from the project's folders of links. */
  linked: string[];
  /** The files of each package, by `name==version`. */
  files: Map<string, { wheels: string[]; source?: string }>;
}

export function readUvLock(part: Part, file: string): UvLock | undefined {
  const directory = path.dirname(file);
  if (!hasFile(directory, "uv.lock")) return undefined;
  const table = readToml(file);
  const lock: UvLock = {
    file: path.relative(part.root, file),
    packages: [],
    urls: [],
    repositories: [],
    local: [],
    members: textsAt(table, "manifest", "members"),
    linked: [],
    files: new Map(),
  };
  for (const entry of listAt(table, "package")) {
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
    for (const item of kind === "registry"
      ? [...listAt(entry, "wheels"), at(entry, "sdist")]
      : []) {
      const local = textAt(item, "path");
      if (local) lock.linked.push(path.relative(part.root, path.resolve(directory, place, local)));
    }
    if (kind === "url") lock.urls.push(place);
    const wheels = listAt(entry, "wheels").flatMap((wheel) => textAt(wheel, "url") ?? []);
    lock.files.set(kind === "url" ? name : `${name}==${version}`, {
      wheels,
      source: kind === "url" ? place : textAt(entry, "sdist", "url"),
    });
  }
  return lock;
}
