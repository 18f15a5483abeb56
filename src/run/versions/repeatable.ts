import fs from "node:fs";
import path from "node:path";
import type { PackageId } from "../../cache/manifest.js";
import type { Recording } from "../../gateway/recorder.js";
import { shapings } from "../../indexes/shapings.js";
import { remembered } from "../../once.js";
import { writeAtomically } from "../../paths.js";
import { indexFormats } from "../../recipes/table.js";
import { compareText } from "../../text.js";
import { LOCAL_LINKS } from "./links.js";

export interface Repeatable {
  sections: ReadonlyArray<{ section: string; packages: readonly PackageId[] }>;
  recording: Recording;
}

/** Writes a configuration that, when extended, gives a later build the same downloads. */
export async function writeRepeatable(
  file: string,
  { sections, recording }: Repeatable,
): Promise<void> {
  const used = recording.downloads.flatMap((download) => download.package ?? []);
  const pins = sections
    .filter(({ section, packages }) => section && packages.length > 0)
    .map(({ section, packages }) => [`[${section}]`, ...pinLines(packages, used), ""].join("\n"));
  const checksums = checksumLines(recording).map(
    (line) => `    ${line.replaceAll("${", "$$${")}\n`,
  );
  const text = [
    "# Written by source-release. Name this file in `extends` to get the same downloads again.\n",
    ...pins.sort(compareText),
    ...(checksums.length > 0 ? [`[checksums]\nrepeatable =\n${checksums.join("")}`] : []),
  ];
  fs.mkdirSync(path.dirname(file), { recursive: true });
  await writeAtomically(file, (temporary) => fs.promises.writeFile(temporary, text.join("\n")));
}

/** `NAME = VERSION...` lines. A name that several indexes use among `others` says which it means. */
export function pinLines(
  packages: readonly PackageId[],
  others: readonly PackageId[] = packages,
): string[] {
  const loose = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "-");
  const types = new Map<string, Set<string>>();
  for (const { type, name } of others) remembered(types, loose(name), () => new Set()).add(type);
  const pins = new Map<string, string[]>();
  for (const { type, name, version } of packages) {
    const key = (types.get(loose(name))?.size ?? 0) > 1 ? `${type}/${name}` : name;
    remembered(pins, key, () => []).push(version);
  }
  return [...pins]
    .map(([key, versions]) => `${key} = ${versions.sort().join(" ")}`)
    .sort(compareText);
}

function checksumLines({ downloads, repositories }: Recording): string[] {
  const files = downloads.flatMap(({ url, body, index, package: id, vouchedBy = "checksum" }) => {
    // A registry never changes a version's file, so its pin is enough.
    const pinned =
      id &&
      shapings.has(id.type) &&
      indexFormats.some((format) => format.identify(new URL(url))) &&
      !url.startsWith(LOCAL_LINKS);
    if (!body || index || pinned || vouchedBy !== "checksum") return [];
    return `${url.startsWith("file:") ? encodeURI(url) : url} sha256:${body.sha256}`;
  });
  const refs = repositories
    .filter(({ vouchedBy = "checksum" }) => vouchedBy === "checksum")
    .flatMap(({ url, refs, head }) =>
      [...Object.entries(refs), ...(head ? [["HEAD", head]] : [])].map(
        (pair) => `${url} ${pair.join(" ")}`,
      ),
    );
  return [...new Set([...files, ...refs])].sort(compareText);
}
