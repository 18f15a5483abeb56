import { countLicenses } from "../audit/components.js";
import type { Inspection } from "../audit/inspect.js";
import {
  describeLicense,
  describeNeed,
  describeOrigin,
  describePlace,
  shortVersion,
} from "../audit/wording.js";
import { describePrebuilt } from "../bundle/prebuilt.js";
import { counted, formatBytes } from "../support/text.js";
import { section } from "./table.js";

export function renderInspection(inspection: Inspection): string {
  const { name, size, sha256, packages, downloads, repositories, unvouched, unlisted } = inspection;
  const all = [...packages, ...repositories, ...downloads];
  const scripted = packages.filter(({ ranScript }) => ranScript);
  const space = Object.entries(inspection.space)
    .filter(([, { files }]) => files > 0)
    .map(([what, { size }]) => `${what} ${formatBytes(size)}`);
  const heading = { sha256, ...describeOrigin(inspection), unpacked: space.join(", ") };
  return [
    ...section(
      `${name} (${formatBytes(size)})`,
      Object.entries(heading).filter(([, value]) => value !== ""),
    ),
    ...section(
      `Packages (${packages.length})`,
      packages.map((it) => [
        it.type,
        it.name,
        it.version,
        formatBytes(it.size),
        describeLicense(it),
        describeNeed(it),
        describePlace(it),
      ]),
      { right: [3] },
    ),
    ...section(
      `Git repositories (${repositories.length})`,
      repositories.map((it) => [
        formatBytes(it.size),
        describeLicense(it),
        it.url,
        shortVersion(it.commits.join(" ")),
      ]),
      { right: [0] },
    ),
    ...section(
      `Other downloads (${downloads.length})`,
      downloads.map((it) => [formatBytes(it.size), describeLicense(it), it.url]),
      { right: [0] },
    ),
    ...section(
      "Licences",
      countLicenses(all).map(([license, count]) => [String(count), license || "unknown"]),
      { right: [0] },
    ),
    ...section(
      `Prebuilt code in ${counted(inspection.prebuilt.length, "download")}`,
      inspection.prebuilt.flatMap(({ name, version, code }) =>
        code.map((it) => [name, shortVersion(version), formatBytes(it.size), describePrebuilt(it)]),
      ),
      { right: [2], colour: "yellow" },
    ),
    ...section(
      `${counted(scripted.length, "package")} ran an install script`,
      scripted.map(({ type, name, version }) => [type, name, version]),
      { colour: "yellow" },
    ),
    ...section(
      `No lock file or checksum vouches for ${counted(unvouched.length, "download")}`,
      unvouched.map(({ url, size, parts }) => [formatBytes(size), parts.join(", "), url]),
      { right: [0], colour: "yellow" },
    ),
    ...section(
      `The manifest does not name ${counted(unlisted.length, "file")}`,
      unlisted.map((path) => [path]),
      { colour: "yellow" },
    ),
    ...(all.length === 0 ? ["Nothing was downloaded."] : []),
    ...(all.length > 0 && unvouched.length === 0
      ? ["A lock file or a checksum vouches for every download."]
      : []),
  ].join("\n\n");
}
