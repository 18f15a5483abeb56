import type { Project } from "../../cache/manifest.js";
import type { SourceInfo } from "../../cache/source-info.js";
import { ownVersion } from "../../support/own-files.js";
import { type Component, componentsOf } from "../components.js";
import { normalizeLicense } from "../license-expression.js";
import type { OpenRelease } from "../open-release.js";
import { packageUrl } from "../package-url.js";
import { isoTime } from "../wording.js";

/** What both formats say. Nothing in it depends on when or where it is asked for. */
export interface Subject extends Project {
  name: string;
  releaseName: string;
  purl: string;
  sha256: string;
  uuid: string;
  time: string;
  toolVersion: string;
  source: SourceInfo;
  components: Component[];
}

export function subjectOf(release: OpenRelease): Subject {
  const { sha256, manifest } = release;
  const { project, source } = manifest;
  const name = project.name || manifest.name;
  return {
    ...project,
    name,
    license: normalizeLicense(project.license ?? "") || undefined,
    homepage: webAddress(project.homepage),
    releaseName: manifest.name,
    purl: packageUrl({ type: "generic", name, version: project.version }),
    sha256,
    // Version 8 is for UUIDs that an application derives in its own way.
    uuid: sha256.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5"),
    time: isoTime(manifest.epoch),
    toolVersion: ownVersion(),
    source,
    components: componentsOf(release),
  };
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
