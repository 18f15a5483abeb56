import fs from "node:fs";
import semver from "semver";
import { parse } from "smol-toml";
import type { PackageId } from "../../cache/manifest.js";
import { remembered } from "../../support/once.js";
import { compareText, decodeLoosely } from "../../support/text.js";
import { isFromRegistry, parseCargoLock } from "./lock-format.js";
import type { IndexFormat, PackageFile, Page, Shipped } from "../../gateway/index-format.js";
import { findProjectFiles } from "../../support/project-files.js";

/** Cargo's sparse index: one page a crate, one JSON line a version. */
export const cargoIndex: IndexFormat = {
  type: "cargo",
  agent: /^cargo[/ ]/,
  // Other servers have `NAME/VERSION/download` too, for files that may change.
  identify: (url) => (/\/crates\/|\.crate$/.test(url.pathname) ? crateAt(url) : undefined),
  identifyContent,
  fileName: ({ name, version }) => `${name}-${version}.crate`,
  isPage: (_, headers) => "cargo-protocol" in headers,
  prune,
  license,
};

interface Entry {
  name: string;
  vers: string;
  deps: Array<{ name: string; req: string; kind?: string; package?: string | null }>;
  yanked?: boolean;
  pubtime?: string;
}

/** What Cargo resolves by. Registries add other fields to old versions. */
const FIELDS = `name vers deps cksum features features2 yanked links v rust_version
  pubtime`.split(/\s+/);

function crateAt(url: URL): PackageId | undefined {
  const place = decodeLoosely(url.pathname);
  const [, name, version] =
    /\/([\w-]+)\/(\d+\.\d+\.\d+[\w.+-]*)\/download$/.exec(place) ??
    /\/([\w-]+?)-(\d+\.\d+\.\d+[\w.+-]*)\.crate$/.exec(place) ??
    [];
  return name && version ? { type: "cargo", name, version } : undefined;
}

/**
 * Cargo resolves for every platform and downloads for one, so a page must also list crates that do
 * not ship. The lock files that the build read or wrote name them. For a crate outside any lock
 * file, as with `cargo install`, every version that might meet its needs is kept.
 */
async function prune(pages: readonly Page[], shipped: Shipped): Promise<Array<string | undefined>> {
  const locks = findProjectFiles(shipped.built, "Cargo.lock").flatMap((file) =>
    parseCargoLock(fs.readFileSync(file, "utf8")),
  );
  const locked = new Set(locks.filter(isFromRegistry).map((id) => `${id.name} ${id.version}`));
  const files = [
    ...[...shipped.urls].flatMap((url) => (URL.canParse(url) && crateAt(new URL(url))) || []),
    ...(shipped.packages ?? []).filter(({ type }) => type === "cargo"),
  ];
  const used = new Set([...locked, ...files.map(({ name, version }) => `${name} ${version}`)]);
  const named = new Set([...locks, ...files].map(({ name }) => name));

  const byName = new Map<string, Page[]>();
  for (const page of pages) {
    remembered(byName, page.url.pathname.split("/").pop()!, () => []).push(page);
  }
  const kept = new Set<string>();
  const unlocked: Entry[] = [];
  const keep = (entry: Entry): void => {
    if (!kept.has(key(entry)) && !locked.has(key(entry))) unlocked.push(entry);
    kept.add(key(entry));
  };
  const anyUnlocked = used.size > locked.size;
  for (const page of pages) {
    for (const entry of parseEntries(page) ?? []) {
      const unexplained = !named.has(entry.name) && (anyUnlocked || locks.length === 0);
      if (used.has(key(entry)) || unexplained) keep(entry);
    }
  }
  const asked = new Set<string>();
  // `keep` adds to the list while this goes through it.
  for (const { deps } of unlocked) {
    for (const { name, package: real, req, kind } of deps) {
      const crate = (real ?? name).toLowerCase();
      if (kind === "dev" || asked.has(`${crate} ${req}`)) continue;
      asked.add(`${crate} ${req}`);
      const all = (byName.get(crate) ?? []).flatMap((page) => parseEntries(page) ?? []);
      const fitting = all.filter(({ vers }) => satisfies(vers, req));
      if (!fitting.some((entry) => used.has(key(entry)))) fitting.forEach(keep);
    }
  }

  return pages.map((page) => {
    if (page.url.pathname.endsWith("/config.json")) return page.read().toString();
    const entries = parseEntries(page)?.filter((entry) => kept.has(key(entry)));
    // A yank or a date that comes later steers only where there is a choice.
    const settled = (entry: Entry): Entry =>
      new Set(entries?.map(key)).size > 1
        ? { ...entry, yanked: Boolean(entry.yanked) }
        : { ...entry, yanked: !used.has(key(entry)) && Boolean(entry.yanked), pubtime: undefined };
    return entries
      ?.sort((a, b) => compareText(a.vers, b.vers))
      .map(settled)
      .map((entry) => FIELDS.map((field) => [field, entry[field as keyof Entry]]))
      .map((fields) => `${JSON.stringify(Object.fromEntries(fields))}\n`)
      .join("");
  });
}

function key({ name, vers }: Entry): string {
  return `${name} ${vers}`;
}

function parseEntries(page: Page): Entry[] | undefined {
  try {
    const lines = page.read().toString().split("\n");
    const entries = lines.filter((line) => line.trim()).map((line) => JSON.parse(line) as Entry);
    const valid = entries.every(
      ({ name, vers, deps }) =>
        name && vers && deps.every((dep) => dep.name && typeof dep.req === "string"),
    );
    return valid ? entries : undefined;
  } catch {
    return undefined;
  }
}

/** In Cargo, a comma means "and", and a bare version means any compatible one. */
function satisfies(version: string, requirement: string): boolean {
  const terms = requirement.split(",").map((term) => term.trim().replace(/^\d[^*]*$/, "^$&"));
  return semver.satisfies(version, terms.join(" "));
}

/** A registry's `dl` setting may give its crates any address. */
async function identifyContent(
  _: URL,
  member: PackageFile["member"],
): Promise<PackageId | undefined> {
  const { name, version } = await readPackage(member);
  return typeof name === "string" && typeof version === "string"
    ? { type: "cargo", name, version }
    : undefined;
}

async function license({ member }: PackageFile): Promise<string | undefined> {
  return spdxOfCrate((await readPackage(member)).license);
}

async function readPackage(member: PackageFile["member"]): Promise<Record<string, unknown>> {
  const manifest = await member(/^[^/]+\/Cargo\.toml$/);
  try {
    return { ...(parse(manifest?.toString() ?? "").package as object) };
  } catch {
    // Cargo once published manifests that are not valid TOML.
    return {};
  }
}

/** Old crates write `MIT/Apache-2.0` for a choice. */
export function spdxOfCrate(declared: unknown): string | undefined {
  return typeof declared === "string" ? declared.replace(/\s*\/\s*/g, " OR ") : undefined;
}
