import { normalizeName, parseDistributionName } from "../index/names.js";
import { at, listAt, type Table, textAt, textsAt } from "../project-files.js";
import { markerHolds } from "../standards/marker.js";
import { satisfies } from "../standards/version.js";
import { declaredIn } from "./declared.js";
import { checked, invalidLock, type Locked, type LockFile, type Source } from "./lock-file.js";

/** The standard lock file of PEP 751. */
export function readPylock(name: string, lock: Table, pyproject: Table): LockFile {
  const format = textAt(lock, "lock-version");
  if (!format) throw invalidLock(name, "has no lock-version");
  if (!/^1(\.|$)/.test(format)) throw invalidLock(name, `has the unknown format ${format}`);
  const environments = textsAt(lock, "environments");
  return {
    name,
    manifest: "pyproject.toml",
    renew: "Make it again with the tool that wrote it, and commit it.",
    groups: textsAt(lock, "dependency-groups").map(normalizeName),
    extras: textsAt(lock, "extras").map(normalizeName),
    covers: (environment) =>
      satisfies(String(environment.python_full_version), textAt(lock, "requires-python") ?? "") &&
      (environments.length === 0 || environments.some((text) => markerHolds(text, environment))),
    asked: (choice) => declaredIn(pyproject, choice),
    select({ groups, extras }, machine) {
      const chosen = [...textsAt(lock, "default-groups"), ...groups];
      const environment = { ...machine, extras, dependency_groups: chosen };
      return listAt(lock, "packages")
        .filter((entry) => markerHolds(textAt(entry, "marker"), environment))
        .map((entry) => checked(name, lockedOf(name, entry)));
    },
  };
}

function lockedOf(file: string, entry: unknown): Locked {
  const name = textAt(entry, "name") ?? "";
  const files = [...listAt(entry, "wheels"), at(entry, "sdist") ?? at(entry, "archive")].filter(
    Boolean,
  );
  const places = files.flatMap((item) => {
    const [url, digest] = [textAt(item, "url"), textAt(item, "hashes", "sha256")];
    return (
      textAt(item, "path") ??
      (url && digest ? `${url.split("#")[0]}#sha256=${digest}` : (url ?? []))
    );
  });
  const hashes = files.flatMap((item) =>
    Object.entries(at(item, "hashes") ?? {}).map(([kind, digest]) => `${kind}:${String(digest)}`),
  );
  const from = sourceOf(entry, places);
  if (!from) throw invalidLock(file, `gives no file, folder or Git repository for ${name}`);
  const inName = parseDistributionName(
    places[0]
      ?.replace(/[?#].*/, "")
      .split("/")
      .pop() ?? "",
  )?.version;
  return { name, version: textAt(entry, "version") ?? inName, hashes, from };
}

function sourceOf(entry: unknown, places: string[]): Source | undefined {
  const [vcs, folder, archive] = ["vcs", "directory", "archive"].map((key) => at(entry, key));
  const subdirectory = textAt(vcs ?? folder ?? archive, "subdirectory");
  const url = textAt(vcs, "url");
  if (url && at(vcs, "type") === "git")
    return { kind: "git", url, commit: textAt(vcs, "commit-id") ?? "", subdirectory };
  if (folder) {
    const place = [textAt(folder, "path") || ".", subdirectory].filter(Boolean).join("/");
    return { kind: "folder", place, editable: at(folder, "editable") === true };
  }
  if (!places[0]) return undefined;
  return archive ? { kind: "archive", place: places[0], subdirectory } : { kind: "files", places };
}
