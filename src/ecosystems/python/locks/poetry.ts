import { normalizeName } from "../index/names.js";
import { at, listAt, type Table, textAt, textsAt } from "../project-files.js";
import { markerHolds } from "../standards/marker.js";
import type { Requirement } from "../standards/requirement.js";
import { contentHash } from "./content-hash.js";
import { declaredIn } from "./declared.js";
import {
  checked,
  type Choice,
  indexAt,
  invalidLock,
  keysOf,
  type Locked,
  type LockFile,
  named,
  type Source,
} from "./lock-file.js";
import { meets, poetryRequirements } from "./poetry-constraints.js";
import { walk } from "./walk.js";

export function readPoetryLock(name: string, lock: Table, pyproject: Table): LockFile {
  const hash = textAt(lock, "metadata", "content-hash");
  if (!hash) throw invalidLock(name, "has no [metadata] with a content-hash");
  const format = textAt(lock, "metadata", "lock-version") ?? "1.0";
  if (!/^[12]\./.test(format)) throw invalidLock(name, `has the unknown format ${format}`);
  const poetry = at(pyproject, "tool", "poetry");
  const entries = listAt(lock, "package").map((table) => ({
    name: normalizeName(textAt(table, "name") ?? ""),
    version: textAt(table, "version") ?? "",
    python: textAt(table, "python-versions") ?? "",
    requires: poetryRequirements(at(table, "dependencies"), at(table, "extras") ?? {}),
    table,
  }));
  return {
    name,
    manifest: "pyproject.toml",
    renew: "Run `poetry lock` and commit the file.",
    // Before Poetry 2.3 the digest left out [dependency-groups], and before 2.0 [project].
    fresh: [{}, { "dependency-groups": {} }, { "dependency-groups": {}, project: {} }]
      .slice(0, /^(1|2\.0)/.test(format) ? 3 : 2)
      .some((without) => hashOf({ ...pyproject, ...without }) === hash),
    groups: [
      ...keysOf(at(poetry, "group")),
      ...(at(poetry, "dev-dependencies") ? ["dev"] : []),
      ...entries.flatMap(({ table }) => textsAt(table, "groups").map(normalizeName)),
    ],
    covers: ({ python_full_version: version }) =>
      meets(String(version), textAt(lock, "metadata", "python-versions") ?? ""),
    asked: (choice) => askedIn(pyproject, choice),
    select(choice, machine) {
      const environment = { ...machine, extra: choice.extras };
      const isChosen = ({ table }: { table: unknown }): boolean =>
        textsAt(table, "groups").some(
          (group) =>
            ["main", ...choice.groups].includes(normalizeName(group)) &&
            markerHolds(textAt(table, "markers") ?? textAt(table, "markers", group), environment),
        );
      const chosen = entries.every(({ table }) => at(table, "groups"))
        ? entries.filter(isChosen)
        : walk(entries, askedIn(pyproject, choice), environment);
      return chosen.map((entry): Locked => {
        const old = named(at(lock, "metadata", "files"), entry.name);
        const files = listAt(at(entry.table, "files") ?? old);
        const hashes = files.flatMap((file) => textAt(file, "hash") ?? []);
        return checked(name, { ...entry, hashes, from: sourceOf(entry.table) });
      });
    },
  };
}

function askedIn(pyproject: Table, choice: Choice): Requirement[] {
  const poetry = at(pyproject, "tool", "poetry");
  const groups = new Set(choice.groups);
  const tables: unknown[] = [];
  for (const name of groups) {
    const group = named(at(poetry, "group"), name);
    tables.push(at(group, "dependencies"), name === "dev" ? at(poetry, "dev-dependencies") : {});
    for (const next of textsAt(group, "include-groups")) groups.add(normalizeName(next));
  }
  // Beside [project], Poetry's own table only says where those packages come from.
  const own = at(pyproject, "project", "dependencies") ? {} : at(poetry, "dependencies");
  return [
    ...declaredIn(pyproject, choice),
    ...poetryRequirements(own, at(poetry, "extras") ?? {}),
    ...tables.flatMap((table) => poetryRequirements(table)),
  ];
}

function sourceOf(entry: unknown): Source {
  const field = (name: string): string | undefined => textAt(entry, "source", name);
  const [place = "", subdirectory] = [field("url"), field("subdirectory")];
  switch (field("type")) {
    case "git": {
      const commit = field("resolved_reference") ?? field("reference") ?? "";
      return { kind: "git", url: place, commit, subdirectory };
    }
    case "directory":
      return { kind: "folder", place, editable: at(entry, "develop") === true };
    case "file":
    case "url":
      return { kind: "archive", place, subdirectory };
    default:
      return indexAt(place);
  }
}

/** As Poetry's `Locker` computes it. */
function hashOf(pyproject: Table): string {
  const pick = (table: unknown, keys: string[]): Table =>
    Object.fromEntries(
      keys.map((key) => [key, at(table, key)] as const).filter(([, value]) => value !== undefined),
    );
  const legacy = ["dependencies", "source", "extras", "dev-dependencies"];
  const poetry = pick(at(pyproject, "tool", "poetry"), [...legacy, "group"]);
  const standard = Object.entries({
    project: pick(pyproject.project, ["requires-python", "dependencies", "optional-dependencies"]),
    "dependency-groups": pyproject["dependency-groups"],
  }).filter(([, table]) => keysOf(table).length > 0);
  return contentHash(
    standard.length > 0
      ? { ...Object.fromEntries(standard), tool: { poetry } }
      : { ...Object.fromEntries(legacy.map((key) => [key, null])), ...poetry },
  );
}
