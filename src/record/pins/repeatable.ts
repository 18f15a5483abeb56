import fs from "node:fs";
import path from "node:path";
import type { PackageId } from "../../cache/manifest.js";
import type { Recording } from "../../gateway/recorder.js";
import { pageEditors } from "./page-editors.js";
import { remembered } from "../../support/once.js";
import { writeAtomically } from "../../support/paths.js";
import { compareText } from "../../support/text.js";
import { checksumLines } from "./checksums.js";

interface Repeatable {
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
  const types = new Map<string, Set<string>>();
  for (const { type, name } of others)
    remembered(types, normalizeName(name), () => new Set()).add(type);
  const pins = new Map<string, string[]>();
  for (const { type, name, version } of packages) {
    const key = (types.get(normalizeName(name))?.size ?? 0) > 1 ? `${type}/${name}` : name;
    remembered(pins, key, () => []).push(version);
  }
  return [...pins]
    .map(([key, versions]) => `${key} = ${versions.sort().join(" ")}`)
    .sort(compareText);
}

/** The form in which two names are one if any index takes them for one. */
function normalizeName(name: string): string {
  return [...pageEditors.values()].reduce((text, editor) => editor.normalize(text), name);
}
