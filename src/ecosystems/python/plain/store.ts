import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../../cache/dependency.js";
import { removeTree } from "../../../support/paths.js";
import { findProjectFiles } from "../../../support/project-files.js";
import { filenameOf } from "../../../support/urls.js";
import type { Part } from "../../../recipes/recipe.js";
import { cannotVendor, type VendorTarget, words } from "../../vendor.js";
import { describePython } from "../describe.js";
import { ARCHIVAL, archivalText, asksGit, bypassVariable } from "../git-version.js";
import { normalizeName, parseDistributionName } from "../index/names.js";
import { hasFile, readPyproject, textAt } from "../project-files.js";

/** A package that pip must be given by its path, from the source's top folder. */
export interface Local {
  place: string;
  version: string;
}

/** Writes the part's distributions, less those of `without`, and the sources of those `packages` that are in Git or at a URL. */
export async function fillStore(
  part: Part,
  { folder, store, downloads, repositories }: VendorTarget,
  packages: readonly Dependency[],
  without: readonly Dependency[],
): Promise<{ places: Map<string, Local>; accountsFor: string[] }> {
  const accountsFor: string[] = [];
  const copy = (file: string, name: string): void => {
    fs.mkdirSync(path.dirname(path.join(folder, store, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, store, name), fs.readFileSync(file));
  };
  const reached = (file: string): string[] =>
    downloads.filter((it) => it.path === file).map(({ url }) => url);
  fs.mkdirSync(path.join(folder, store), { recursive: true });
  for (const { url, path: file, package: id } of downloads) {
    // After a redirect, only the stored file may still have the distribution's name.
    const names = [URL.canParse(url) ? filenameOf(new URL(url)) : "", path.basename(file)];
    const name = names.find((name) => parseDistributionName(name)?.name === id?.name);
    if (id?.type === "pypi" && name && !without.some((item) => item.name === id.name))
      copy(file, name);
  }
  const places = new Map<string, Local>();
  for (const { name, version, origin } of packages) {
    const kept = `sources/${name}`;
    if (origin?.kind === "source") places.set(name, { place: fromTop(part, origin.path), version });
    if (origin?.kind === "url") {
      const filename = path.basename(filenameOf(new URL(origin.url))) || `${name}.tar.gz`;
      const { path: file } = await part.download(origin.url);
      if (parseDistributionName(filename)) copy(file, filename);
      else {
        copy(file, `${kept}/${filename}`);
        places.set(name, { place: `./${store}/${kept}/${filename}`, version });
      }
      const content = fs.readFileSync(file);
      const same = downloads.filter(
        (it) => it.size === content.length && fs.readFileSync(it.path).equals(content),
      );
      accountsFor.push(origin.url, ...same.flatMap((it) => reached(it.path)));
    }
    if (origin?.kind === "git") {
      const tree = path.join(folder, store, kept);
      await checkOut(part, origin, tree);
      places.set(name, {
        place: `./${path.relative(folder, projectIn(part, tree, name))}`,
        version,
      });
    }
  }
  // A checkout has its submodules.
  if (packages.some(({ origin }) => origin?.kind === "git"))
    accountsFor.push(...repositories.map(({ url }) => url));
  // With this file, setuptools_scm also finds a project's data files.
  const archival = asksGit(part.path("directory", ".")) && archivalText(part);
  if (archival && !hasFile(part.root, ARCHIVAL))
    fs.writeFileSync(path.join(folder, ARCHIVAL), archival);
  return { places, accountsFor };
}

async function checkOut(
  part: Part,
  { url, commit }: { url: string; commit: string },
  tree: string,
): Promise<void> {
  const clone = fs.mkdtempSync(path.join(part.temporary, "clone-"));
  for (const args of [
    ["init", "-q"],
    ["remote", "add", "--", "origin", url],
    ["fetch", "-q", "origin", commit],
    ["checkout", "-q", commit],
    ["submodule", "update", "-q", "--init", "--recursive"],
  ])
    await part.run("git", args, { cwd: clone });
  const filter = (file: string): boolean => path.basename(file) !== ".git";
  fs.cpSync(clone, tree, { recursive: true, verbatimSymlinks: true, filter });
  await removeTree(clone);
}

/** The folder of a repository that holds the package `name`. */
function projectIn(part: Part, tree: string, name: string): string {
  const folders = findProjectFiles(tree, /^(pyproject\.toml|setup\.py)$/)
    .map((file) => path.dirname(file))
    .sort((a, b) => a.length - b.length);
  const nameIn = (folder: string): string =>
    normalizeName(describePython(folder, { kind: "folder" })?.name ?? "");
  const found =
    folders.find((folder) => nameIn(folder) === name) ?? folders.find((folder) => !nameIn(folder));
  if (!found) throw cannotVendor(part, `the repository of ${name} holds no project of that name.`);
  return found;
}

/** A tarball has no history, so back ends that would ask Git are told the version, as distributions do. */
export function versionVariables(part: Part, place: string, version: string): string {
  const folder = path.join(part.root, place);
  if (textAt(readPyproject(folder), "project", "version")) return "";
  const names = [
    "SETUPTOOLS_SCM_PRETEND_VERSION",
    "PBR_VERSION",
    bypassVariable(folder) ?? "PDM_BUILD_SCM_VERSION",
  ];
  return names.map((name) => `${name}=${words(version)} `).join("");
}

/** A path in the project, in a form that no command takes for an option or a name. */
export function fromTop(part: Part, file: string): string {
  const relative = path.relative(part.root, path.resolve(part.root, file));
  return relative ? `./${relative}` : ".";
}
