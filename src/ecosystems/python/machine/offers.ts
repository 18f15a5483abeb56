import path from "node:path";
import { parse } from "smol-toml";
import { readIfPresent } from "../../../support/paths.js";
import { filenameOf } from "../../../support/urls.js";
import { visitMembers } from "../../../unpack/read-member.js";
import type { Part } from "../../../recipes/recipe.js";
import { METADATA_MEMBER, parseMetadata } from "../index/metadata.js";
import { parseDistributionName } from "../index/names.js";
import { readPackage } from "../inventory/package.js";
import { at, readPyproject, textsAt } from "../project-files.js";
import { parseRequirements, type Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";
import type { Virtualenv } from "../virtualenv.js";

/** A package that a release can install. */
export interface Offer {
  name: string;
  version: string;
  /** Its file, if it is a download. */
  filename?: string;
  python?: string;
  /** What it needs to run and, if it has to be built, for that. */
  requires: Requirement[];
  /** It has to be built, and names no back end. */
  legacy?: boolean;
  /** The project's folder from which it was built, and the commands that it then installed. */
  folder?: string;
  scripts?: string[];
}

/** The distributions among the part's downloads, build requirements included. */
export async function fetchedOffers(part: Part): Promise<Offer[]> {
  const offers: Offer[] = [];
  for (const [filename, file] of distributionsOf(part)) {
    const { name, version, tags } = parseDistributionName(filename)!;
    const texts: { metadata?: string; pyproject?: string } = {};
    await visitMembers(file, part, async (entry) => {
      if (entry.type !== "file") return;
      if (METADATA_MEMBER.test(entry.path)) texts.metadata = (await entry.read()).toString();
      else if (!tags && /^(\.\/)?[^/]+\/pyproject\.toml$/.test(entry.path))
        texts.pyproject = (await entry.read()).toString();
      return texts.metadata && (tags || texts.pyproject) ? "stop" : undefined;
    });
    if (!texts.metadata) continue;
    const metadata = parseMetadata(texts.metadata);
    const build = tags ? { requires: [] } : buildOf(tableOf(texts.pyproject));
    const requires = [...parseRequirements(metadata["requires-dist"]), ...build.requires];
    offers.push({
      ...build,
      name,
      version,
      filename,
      requires,
      python: metadata["requires-python"]?.[0],
    });
  }
  return offers;
}

/** The packages in `venv` that came from no downloaded wheel. Only now is all their metadata known. */
export function builtOffers(part: Part, venv: Virtualenv): Offer[] {
  const wheels = [...distributionsOf(part).keys()]
    .map(parseDistributionName)
    .filter((id) => id?.tags);
  return venv.installed().flatMap(({ info, seeded }) => {
    const found = seeded ? undefined : readPackage(info, part.root);
    if (!found) return [];
    const { name, version, python, requires, origin } = found;
    if (wheels.some((id) => id?.name === name && satisfies(version, `==${id.version}`))) return [];
    const isFolder =
      origin?.kind === "source" && !parseDistributionName(path.basename(origin.path));
    const build = isFolder
      ? buildOf(readPyproject(path.join(part.root, origin.path)))
      : { requires: [] };
    const record = readIfPresent(path.join(info, "RECORD"));
    const scripts = record.match(/(?<=^\.\.\/\.\.\/\.\.\/bin\/)[^/,]+(?=,)/gm) ?? [];
    const local = isFolder && { folder: origin.path, scripts: [...scripts].sort() };
    return {
      ...build,
      ...local,
      name,
      version,
      python,
      requires: [...requires, ...build.requires],
    };
  });
}

/** Each file's path, by its name. */
export function distributionsOf(part: Part): Map<string, string> {
  const named = part
    .fetched()
    .map(({ url, file }) => [URL.canParse(url) ? filenameOf(new URL(url)) : "", file] as const);
  return new Map(named.filter(([name]) => parseDistributionName(name)).sort());
}

function buildOf(pyproject: unknown): Pick<Offer, "requires" | "legacy"> {
  const requires = parseRequirements(textsAt(pyproject, "build-system", "requires"));
  return at(pyproject, "build-system") ? { requires } : { requires, legacy: true };
}

function tableOf(text = ""): unknown {
  try {
    return parse(text);
  } catch {
    return {};
  }
}
