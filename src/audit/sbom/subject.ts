import type { Project } from "../../cache/manifest.js";
import type { SourceInfo } from "../../cache/source-info.js";
import { ecosystems } from "../../ecosystems/table.js";
import type { Task } from "../../support/events.js";
import { ownVersion } from "../../support/own-files.js";
import { oneLine } from "../../support/text.js";
import { type Component, componentsOf } from "../components.js";
import { normalizeLicense } from "../license-expression.js";
import type { OpenRelease } from "../open-release.js";
import { packageUrl } from "../package-url.js";
import { isoTime } from "../wording.js";
import { findSuppliers, parseSupplier, serverOf, type Supplier } from "./suppliers.js";

/** What both formats say. Nothing in it depends on when or where it is asked for. */
export interface Subject extends Project {
  name: string;
  /** The commit or the digest stands in where the project gives none. */
  version: string;
  supplier: Supplier;
  suppliers: Map<Component, Supplier>;
  releaseName: string;
  purl: string;
  sha256: string;
  uuid: string;
  time: string;
  toolVersion: string;
  source: SourceInfo;
  components: Component[];
}

export async function subjectOf(release: OpenRelease, task: Task): Promise<Subject> {
  const { sha256, manifest } = release;
  const { project, source } = manifest;
  const name = project.name || manifest.name;
  const components = componentsOf(release);
  const supplier = parseSupplier(project.maintainer) ??
    serverOf(project.homepage) ??
    serverOf(source.url) ?? { name: `The authors of ${oneLine(name)}` };
  return {
    ...project,
    name,
    version: project.version ?? source.commit ?? `sha256:${sha256}`,
    supplier,
    suppliers: await findSuppliers(release, components, supplier, task),
    license: normalizeLicense(project.license ?? "") || undefined,
    homepage: webAddress(project.homepage),
    releaseName: manifest.name,
    purl: await ownPackageUrl(release, name),
    sha256,
    // Version 8 is for UUIDs that an application derives in its own way.
    uuid: sha256.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5"),
    time: isoTime(manifest.epoch),
    toolVersion: ownVersion(),
    source,
    components,
  };
}

/** In the ecosystem that gave the project its name, where one did. */
async function ownPackageUrl({ root, manifest }: OpenRelease, name: string): Promise<string> {
  const { version } = manifest.project;
  const found: Array<{ purl: string; exact: boolean }> = [];
  for (const { index, describe, distribution } of ecosystems) {
    try {
      const described = await describe?.(root, manifest.source);
      if (!index || described?.name !== name) continue;
      const id = { type: index.type, name, version, ...distribution?.ownId?.(root, version) };
      found.push({ purl: packageUrl(id), exact: described.version === version });
    } catch {
      // A file that no part read may be broken.
    }
  }
  const best = found.find(({ exact }) => exact) ?? found[0];
  return best?.purl ?? packageUrl({ type: "generic", name, version });
}

/** A file has no version but its content, and a repository none but its commits. */
export function versionOf({ version, files }: Component): string {
  return version || (files[0] ? `sha256:${files[0].sha256}` : "unversioned");
}

/** `url` as a strict URI, unless it names no server. URLs may hold characters that URIs may not. */
export function webAddress(url = ""): string | undefined {
  const parsed = URL.parse(url);
  if (!parsed?.host) return undefined;
  const escape = (text: string): string =>
    text.replace(/%(?![\da-f]{2})|[^\w.~!$&'()*+,;=:@/?%-]/gi, encodeURIComponent);
  const { protocol, host, pathname, search, hash } = parsed;
  return `${protocol}//${host}${escape(pathname + search)}${hash && `#${escape(hash.slice(1))}`}`;
}
