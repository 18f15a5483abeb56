import { normalizeName } from "../index/names.js";
import { at, listAt, type Table, textAt, textsAt } from "../project-files.js";
import { type Environment, markerHolds } from "../standards/marker.js";
import { contentHash } from "./content-hash.js";
import {
  checked,
  indexAt,
  invalidLock,
  keysOf,
  type LockFile,
  named,
  type Source,
} from "./lock-file.js";

const NO_CATEGORY = /^(source|(dev-)?packages|requires|scripts|pipfile|pipenv|default|develop)$/;

export function readPipfileLock(name: string, lock: Table, pipfile: Table | undefined): LockFile {
  const hash = textAt(lock, "_meta", "hash", "sha256");
  if (!hash) throw invalidLock(name, 'has no "_meta" with a hash');
  const sources = listAt(lock, "_meta", "sources");
  const categories = keysOf(lock).filter((key) => !/^(-meta|default|develop)$/.test(key));
  return {
    name,
    manifest: "Pipfile",
    renew: "Run `pipenv lock` and commit the file.",
    fresh: pipfile ? hashesOf(pipfile, sources).includes(hash) : undefined,
    groups: [...(keysOf(lock.develop).length > 0 ? ["dev"] : []), ...categories],
    covers: () => true,
    asked: ({ groups }) =>
      ["packages", ...groups.map((group) => (group === "dev" ? "dev-packages" : group))]
        .flatMap((section) => Object.entries(named(pipfile, section) ?? {}))
        .map(([key, value]) => ({
          name: normalizeName(key),
          extras: textsAt(value, "extras").map(normalizeName),
          range: textAt(value) ?? textAt(value, "version") ?? "",
          marker: textAt(value, "markers"),
        })),
    select: ({ groups }, environment) =>
      ["default", ...groups.map((group) => (group === "dev" ? "develop" : group))]
        .flatMap((section) => Object.entries(named(lock, section) ?? {}))
        .filter(([, entry]) => applies(entry, environment))
        .map(([key, entry]) =>
          checked(name, {
            name: key,
            version: textAt(entry, "version")?.replace(/^=+/, ""),
            hashes: textsAt(entry, "hashes"),
            // Where the Pipfile names no source, Pipenv wrote down its own default.
            from: sourceOf(entry, pipfile && !pipfile.source ? [] : sources),
          }),
        ),
  };
}

/** A marker may also stand as a field of its own, such as `sys_platform = "== 'win32'"`. */
function applies(entry: unknown, environment: Environment): boolean {
  const fields = Object.keys(environment).filter((key) => textAt(entry, key));
  const markers = [
    textAt(entry, "markers"),
    ...fields.map((key) => `${key} ${textAt(entry, key)}`),
  ];
  return markers.every((marker) => markerHolds(marker, environment));
}

function sourceOf(entry: unknown, sources: readonly unknown[]): Source {
  const [git, subdirectory] = [textAt(entry, "git"), textAt(entry, "subdirectory")];
  if (git) return { kind: "git", url: git, commit: textAt(entry, "ref") ?? "", subdirectory };
  const place = (textAt(entry, "path") ?? textAt(entry, "file"))?.replace(/^file:(?=\.)/, "");
  if (place && /^https?:|\.(whl|zip|tar\.\w+|tgz)$/.test(place))
    return { kind: "archive", place, subdirectory };
  if (place) return { kind: "folder", place, editable: at(entry, "editable") === true };
  const source = sources.find((source) => at(source, "name") === at(entry, "index")) ?? sources[0];
  return indexAt(textAt(source, "url"));
}

/** Each digest that some Pipenv gives this Pipfile: newer ones normalise names and count categories. */
function hashesOf(pipfile: Table, locked: readonly unknown[]): string[] {
  const asWritten = (table: unknown): unknown => table ?? {};
  const normalised = (table: unknown): unknown =>
    Object.fromEntries(
      Object.entries(table ?? {}).map(([key, value]) => [normalizeName(key), value]),
    );
  const categories = Object.keys(pipfile).filter((key) => !NO_CATEGORY.test(key));
  const sourceLists = pipfile.source ? [pipfile.source] : [locked, {}];
  return sourceLists.flatMap((sources) =>
    [asWritten, normalised].map((spell) =>
      contentHash(
        {
          ...Object.fromEntries(categories.map((key) => [key, spell(pipfile[key])])),
          _meta: { sources, requires: pipfile.requires ?? {} },
          default: spell(pipfile.packages),
          develop: spell(pipfile["dev-packages"]),
        },
        { compact: true },
      ),
    ),
  );
}
