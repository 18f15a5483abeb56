import type { Dependency, DependencyOrigin } from "../cache/dependency.js";
import { machineRecords, type Manifest, type PackageId, packageKey } from "../cache/manifest.js";
import { remembered } from "../support/once.js";
import type { ShippedToolchain } from "../support/standalone.js";
import type { Inventory, InventoryFile, InventoryPackage } from "./inventory.js";
import { packageUrl } from "./package-url.js";

export type Need = Dependency["need"];

const STRONGEST_FIRST: Need[] = ["run", "build", "test"];
const MOST_REDIRECTS = 20;

/**
 * Lays what the parts installed over what was downloaded. A Git or URL dependency takes its file,
 * a package that came in no download of its own is added, and what no part lists is for the build.
 */
export function addInstalled(inventory: Inventory, manifest: Manifest): void {
  if (!manifest.dependencies) return;
  addSystemPackages(inventory, manifest);
  inventory.packages.push(...(manifest.standalone?.toolchains ?? []).map(toolchainPackage));
  const { packages, repositories } = inventory;
  const known = new Map(packages.map((it) => [looseKey(it), it]));
  const keys = new Map<string, string>();
  for (const dependency of allDependencies(manifest)) {
    const { type, name, version, origin, need } = dependency;
    const item = remembered(known, looseKey(dependency), () => {
      const purl = packageUrl({ type, name, version }, qualifiers(origin));
      packages.push({ type, name, version, purl, size: 0, files: [], copyright: [], origin });
      return packages.at(-1)!;
    });
    // The gateway knows some files at other URLs by their content, as if an index had given them.
    if (origin && "url" in origin && !item.need && !item.origin)
      Object.assign(item, { origin, purl: packageUrl(item, qualifiers(origin)) });
    keys.set(packageKey(dependency), packageKey(item));
    item.need = STRONGEST_FIRST.find((each) => each === need || each === item.need);
    item.neededBy = [...(item.neededBy ?? []), ...dependency.neededBy];
    item.ranScript ||= dependency.ranScript;
    item.license ??= dependency.license;
    if (origin && "url" in origin) takeFiles(item, origin, inventory, manifest);
  }
  // A URL may look like an index's, and so have been taken for another package.
  inventory.packages = packages.filter(({ files, need }) => need ?? files.length > 0);
  const exact = (key: string): string => keys.get(key) ?? key;
  for (const item of inventory.packages) {
    item.neededBy &&= [...new Set(item.neededBy.map(exact))].sort();
    if (item.origin?.kind === "inside")
      item.origin = { ...item.origin, parent: exact(item.origin.parent) };
  }
  for (const item of [...inventory.packages, ...inventory.downloads, ...repositories])
    item.need ??= "build";
}

/** What every part installed, on every machine. */
export function allDependencies(manifest: Manifest): Dependency[] {
  return machineRecords(manifest).flatMap(({ dependencies = {} }) =>
    Object.values(dependencies).flat(),
  );
}

/** Its file is an archive of our making, which no part asked for. */
function toolchainPackage(toolchain: ShippedToolchain): InventoryPackage {
  const { name, version, license, sources, runTime, file, sha256, size } = toolchain;
  const id = { type: "generic", name, version };
  const origin = sources[0] && ({ kind: "url", url: sources[0].url } as const);
  const vouchedBy = origin && "checksum";
  return {
    ...{ ...id, origin, license, size, copyright: [] },
    purl: packageUrl(id, qualifiers(origin)),
    need: runTime ? "run" : "build",
    files: [{ url: `file:${name}-${version}`, file, sha256, size, parts: [], vouchedBy }],
  };
}

function addSystemPackages(inventory: Inventory, manifest: Manifest): void {
  const added = new Map<string, InventoryPackage>();
  for (const shipped of manifest.machines?.flatMap((it) => it.systemPackages ?? []) ?? []) {
    const type = shipped.manager === "apt" ? "deb" : "rpm";
    const distro = shipped.distribution;
    for (const { name, version, architecture: arch, url } of shipped.packages) {
      const id = { type, name: `${distro.replace(/-[^-]*$/, "")}/${name}`, version };
      const item = remembered(added, packageKey(id), () => {
        const purl = packageUrl(id, { arch, distro });
        return { ...id, name, purl, size: 0, files: [], copyright: [] };
      });
      takeFiles(item, { kind: "url", url }, inventory, manifest);
    }
  }
  inventory.packages.push(...added.values());
}

function takeFiles(
  item: InventoryPackage,
  origin: Extract<DependencyOrigin, { url: string }>,
  inventory: Inventory,
  manifest: Manifest,
): void {
  const urls = redirects(origin.url, manifest);
  const commit = origin.kind === "git" ? origin.commit : "";
  // Clients fetch a commit of the large Git hosts as a tarball.
  const fits = ({ url }: InventoryFile): boolean =>
    urls.has(url) || (commit.length >= 7 && url.includes(commit));
  const add = ({ url, file, sha256, size, parts, vouchedBy }: InventoryFile): void => {
    if (item.files.some((other) => other.url === url)) return;
    item.files.push({ url, file, sha256, size, parts, vouchedBy });
    item.size += size;
  };
  inventory.downloads.filter(fits).forEach(add);
  inventory.downloads = inventory.downloads.filter((it) => !fits(it));
  for (const other of inventory.packages.filter((it) => it !== item && it.files.some(fits))) {
    other.files.filter(fits).forEach(add);
    if (!other.need) other.files = other.files.filter((it) => !fits(it));
  }
  if (origin.kind !== "git") return;
  const { repositories } = inventory;
  const repository =
    repositories.find(({ url }) => repositoryName(url) === repositoryName(origin.url)) ??
    repositories.find(({ commits }) => commits.includes(commit));
  if (!repository) return;
  add(repository);
  repository.need = STRONGEST_FIRST.find((each) => each === item.need || each === repository.need);
}

/** `url`, and where the release's answers to it lead. */
function redirects(url: string, { downloads }: Manifest): Set<string> {
  const urls = new Set([url.replace(/#.*/s, "")]);
  for (const from of urls) {
    const location = downloads.find((it) => it.url === from)?.headers?.location;
    const to = location && URL.parse(location, from)?.href;
    if (to && urls.size < MOST_REDIRECTS) urls.add(to);
  }
  return urls;
}

/** The same for each way to write one repository's address. */
function repositoryName(url: string): string {
  return url
    .replace(/^[\w+]+:\/\/|[?#].*/gs, "")
    .replace(/^[^/@]*@|(\.git)?\/*$/g, "")
    .replace(/:(?!\d+\/)/, "/");
}

function qualifiers(origin: DependencyOrigin | undefined): Record<string, string> | undefined {
  if (origin?.kind === "url") return { download_url: origin.url };
  if (origin?.kind !== "git") return undefined;
  return { vcs_url: `git+${origin.url.replace(/^git\+/, "")}@${origin.commit}` };
}

/** Python's packages spell one name in several ways. */
function looseKey({ type, name, version }: PackageId): string {
  const plain = type === "pypi" ? name.toLowerCase().replace(/[-_.]+/g, "-") : name;
  return packageKey({ type, name: plain, version });
}
