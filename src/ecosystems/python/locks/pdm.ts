import { normalizeName } from "../index/names.js";
import { at, listAt, type Table, textAt, textsAt } from "../project-files.js";
import { markerHolds } from "../standards/marker.js";
import { parseRequirements, type Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";
import { contentHash } from "./content-hash.js";
import { declaredIn } from "./declared.js";
import {
  checked,
  type Choice,
  invalidLock,
  keysOf,
  type LockFile,
  named,
  type Source,
} from "./lock-file.js";
import { type Entry, walk } from "./walk.js";

export function readPdmLock(name: string, lock: Table, pyproject: Table): LockFile {
  const format = textAt(lock, "metadata", "lock_version");
  if (!format) throw invalidLock(name, "has no [metadata] with a lock_version");
  if (!satisfies(format, "<5")) throw invalidLock(name, `has the unknown format ${format}`);
  const settings = at(pyproject, "tool", "pdm");
  const hash = textAt(lock, "metadata", "content_hash");
  // Older formats, workspaces and `lock_inputs` each know the manifest in another way.
  const checkable =
    satisfies(format, ">=4.5") &&
    !at(settings, "workspace") &&
    !at(lock, "metadata", "lock_inputs");
  const locked = at(lock, "metadata", "groups") && textsAt(lock, "metadata", "groups");
  const groups = locked ? textsAt(locked).map(normalizeName) : keysOf(groupsOf(pyproject));
  const targets = listAt(lock, "metadata", "targets");
  const tables = listAt(lock, "package");
  const asked = (choice: Choice): Requirement[] => {
    const extras = [...choice.extras, ...choice.groups];
    const all = { ...pyproject, "dependency-groups": groupsOf(pyproject) };
    return declaredIn(all, { ...choice, extras });
  };
  return {
    name,
    manifest: "pyproject.toml",
    renew: "Run `pdm lock`, with -G for each extra, and commit the file.",
    fresh: checkable && hash ? hash === `sha256:${hashOf(pyproject)}` : undefined,
    groups,
    extras: locked ? groups : undefined,
    covers: ({ python_full_version: version }) =>
      targets.length === 0 ||
      targets.some((target) => satisfies(String(version), textAt(target, "requires_python") ?? "")),
    asked,
    select(choice, environment) {
      const wanted = ["default", ...choice.groups, ...choice.extras];
      const isChosen = (table: unknown): boolean =>
        textsAt(table, "groups").some((group) => wanted.includes(normalizeName(group))) &&
        markerHolds(textAt(table, "marker"), environment);
      // A package recurs for each set of its extras, and for each target.
      const entries = tables
        .filter((table) => !at(table, "extras"))
        .map((table) => entryOf(table, tables));
      const chosen = tables.every((table) => at(table, "groups"))
        ? entries.filter(({ table }) => isChosen(table))
        : walk(entries, asked(choice), environment);
      return chosen.map((entry) => {
        const old = at(
          lock,
          "metadata",
          "files",
          `${textAt(entry.table, "name")} ${entry.version}`,
        );
        const files = listAt(at(entry.table, "files") ?? old);
        const hashes = files.flatMap((file) => textAt(file, "hash") ?? []);
        const from = placeOf(entry.table) ?? indexesFor(entry.name, listAt(settings, "source"));
        return checked(name, { ...entry, hashes, from });
      });
    },
  };
}

function entryOf(table: unknown, all: readonly unknown[]): Entry & { table: unknown } {
  const name = textAt(table, "name") ?? "";
  const requires = all
    .filter((other) => at(other, "name") === name && at(other, "version") === at(table, "version"))
    .flatMap((other) => {
      const extras = textsAt(other, "extras").map((extra) => `extra == "${extra}"`);
      return parseRequirements(textsAt(other, "dependencies")).map((requirement) => {
        const conditions = [requirement.marker, extras.join(" or ")].filter(Boolean);
        return { ...requirement, marker: conditions.map((text) => `(${text})`).join(" and ") };
      });
    });
  const [version = "", python = ""] = [textAt(table, "version"), textAt(table, "requires_python")];
  return { name: normalizeName(name), version, python, requires, table };
}

function placeOf(table: unknown): Source | undefined {
  const [git, subdirectory] = [textAt(table, "git"), textAt(table, "subdirectory")];
  if (git) return { kind: "git", url: git, commit: textAt(table, "revision") ?? "", subdirectory };
  const written = textAt(table, "path") ?? textAt(table, "url");
  const place = written?.replace(/^(file:\/\/\/\$\{PROJECT_ROOT\}|\{root:uri\})/, ".");
  if (place && /^\w+:|\.(whl|zip|tar\.\w+|tgz)$/.test(place))
    return { kind: "archive", place, subdirectory };
  if (place) return { kind: "folder", place, editable: at(table, "editable") === true };
  const places = listAt(table, "files").flatMap((file) => textAt(file, "url") ?? []);
  return places.length > 0 ? { kind: "files", places } : undefined;
}

/** The lock file does not say where a package was found, so pip asks those that PDM would. */
function indexesFor(name: string, sources: readonly unknown[]): Source {
  const lists = (source: unknown, key: string): boolean =>
    textsAt(source, key).some((pattern) => {
      const glob = normalizeName(pattern).replace(/[^\w*?-]/g, "");
      return new RegExp(`^${glob.replaceAll("*", ".*").replaceAll("?", ".")}$`).test(name);
    });
  const bound = sources.filter((source) => lists(source, "include_packages"));
  const open =
    bound.length > 0 ? bound : sources.filter((source) => !lists(source, "exclude_packages"));
  const urlsOf = (links: boolean): string[] =>
    open
      .filter((source) => (at(source, "type") === "find_links") === links)
      .flatMap((source) => textAt(source, "url") ?? []);
  const [urls, links] = [urlsOf(false), urlsOf(true)];
  const replacesPublic =
    bound.length > 0 || sources.some((source) => at(source, "name") === "pypi");
  const only = replacesPublic && open.length === urls.length + links.length;
  return { kind: "index", urls, links, only };
}

function groupsOf(pyproject: Table): Table {
  const tables = [pyproject["dependency-groups"], at(pyproject, "tool", "pdm", "dev-dependencies")];
  return Object.fromEntries(
    tables
      .flatMap(keysOf)
      .map((key) => [key, tables.flatMap((table) => listAt(named(table, key)))]),
  );
}

/** As PDM's `PyProject.content_hash` computes it. */
function hashOf(pyproject: Table): string {
  return contentHash({
    sources: at(pyproject, "tool", "pdm", "source") ?? [],
    dependencies: at(pyproject, "project", "dependencies") ?? [],
    "dev-dependencies": groupsOf(pyproject),
    "optional-dependencies": at(pyproject, "project", "optional-dependencies") ?? {},
    "requires-python": at(pyproject, "project", "requires-python") ?? "",
    resolution: at(pyproject, "tool", "pdm", "resolution") ?? {},
  });
}
