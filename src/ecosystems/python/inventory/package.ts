import path from "node:path";
import { fileURLToPath } from "node:url";
import type { DependencyOrigin } from "../../../cache/dependency.js";
import { isInside, readIfPresent } from "../../../support/paths.js";
import { redactUrls } from "../../../support/secrets.js";
import { declaredLicense, parseMetadata } from "../index/metadata.js";
import { normalizeName } from "../index/names.js";
import { parseRequirements, type Requirement } from "../standards/requirement.js";

/** What an installed package says of itself. */
export interface Package {
  name: string;
  version: string;
  requires: Requirement[];
  /** The Pythons that it runs on. */
  python?: string;
  license?: string;
  origin?: DependencyOrigin;
  /** Its `.dist-info`, `.egg-info` or `EGG-INFO` folder. */
  info: string;
}

interface DirectUrl {
  url: string;
  vcs_info?: { vcs: string; commit_id: string };
}

/** `root` is the project's folder. */
export function readPackage(info: string, root: string): Package | undefined {
  const read = (name: string): string => readIfPresent(path.join(info, name));
  const metadata = parseMetadata(read("METADATA") || read("PKG-INFO"));
  const [[name] = [], [version] = []] = [metadata.name, metadata.version];
  if (!name || !version) return undefined;
  const direct = read("direct_url.json");
  return {
    name: normalizeName(name),
    version,
    requires: parseRequirements(metadata["requires-dist"] ?? eggRequirements(read("requires.txt"))),
    python: metadata["requires-python"]?.[0],
    license: declaredLicense(metadata),
    origin: direct ? originOf(JSON.parse(direct) as DirectUrl, root) : undefined,
    info,
  };
}

function originOf({ url, vcs_info: vcs }: DirectUrl, root: string): DependencyOrigin | undefined {
  if (url.startsWith("file:")) {
    const file = fileURLToPath(url.replace(/^file:\/\/[^/]*/, "file://"));
    if (!isInside(root, file)) return undefined;
    return { kind: "source", path: path.relative(root, file) || "." };
  }
  const shown = redactUrls(url);
  return vcs?.vcs === "git"
    ? { kind: "git", url: shown, commit: vcs.commit_id }
    : { kind: "url", url: shown };
}

/** An egg's `requires.txt` has a section `[EXTRA:MARKER]` for each condition. */
function eggRequirements(text: string): string[] {
  let condition = "";
  return text.split(/\r?\n/).flatMap((line) => {
    const [section, extra, marker] = /^\[([^:]*):?(.*)\]$/.exec(line) ?? [];
    if (!section) return condition ? `${line} ; ${condition}` : line;
    const terms = [extra && `extra == "${extra}"`, marker && `(${marker})`];
    condition = terms.filter(Boolean).join(" and ");
    return [];
  });
}
