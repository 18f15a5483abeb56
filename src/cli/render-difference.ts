import type { Difference } from "../audit/diff.js";
import { describeLicense, shortVersion } from "../audit/wording.js";
import { formatBytes } from "../support/text.js";
import { printable, section } from "./table.js";

const MOST_FILES = 30;

export function renderDifference(difference: Difference): string {
  if (difference.identical) return "The archives are the same, byte for byte.";
  const { origin, licenses, replaced, unvouched } = difference;
  const title = ({ name, size }: Difference["old"]): string => `${name} (${formatBytes(size)})`;
  const sections = [
    ...section(
      "Origin",
      origin.map((line) => [line.label, arrow(line.old || "none", line.new || "none")]),
    ),
    ...section("Packages", packageRows(difference)),
    ...section("Other downloads", downloadRows(difference)),
    ...section("Files", fileRows(difference)),
    ...section(
      "Licence changes",
      licenses.map((it) => [it.name, arrow(it.old ?? "unknown", it.new ?? "unknown")]),
      { colour: "yellow" },
    ),
    ...section(
      "The same URL with other bytes",
      replaced.map((it) => [it.url, `sha256 ${shortVersion(arrow(it.old.sha256, it.new.sha256))}`]),
      { colour: "yellow" },
    ),
    ...section(
      "Newly without a lock file or checksum",
      unvouched.map(({ url }) => [url]),
      { colour: "yellow" },
    ),
  ];
  const rest = "No file or download differs. The packing, the manifest or an index page does.";
  return [
    printable(arrow(title(difference.old), title(difference.new))),
    ...(sections.length > 0 ? sections : [rest]),
  ].join("\n\n");
}

function packageRows({ packages: { added, removed, changed } }: Difference): string[][] {
  const versions = (items: typeof added): string => items.map(({ version }) => version).join(", ");
  return [
    ...added.map((it) => ["added", it.type, it.name, it.version, describeLicense(it)]),
    ...removed.map((it) => ["removed", it.type, it.name, it.version, describeLicense(it)]),
    ...changed.map((it) => {
      const [was, is] = [versions(it.old), versions(it.new)];
      return ["changed", it.type, it.name, was === is ? `${is}, other files` : arrow(was, is)];
    }),
  ];
}

function downloadRows({ downloads, repositories }: Difference): string[][] {
  return [
    ...downloads.added.map((it) => ["added", it.url, describeLicense(it)]),
    ...downloads.removed.map((it) => ["removed", it.url, describeLicense(it)]),
    ...repositories.map((it) => [
      "changed",
      it.url,
      shortVersion(arrow(it.old.join(" "), it.new.join(" "))),
    ]),
  ];
}

function fileRows({ files }: Difference): string[][] {
  const rows = Object.entries(files).flatMap(([how, paths]) => paths.map((path) => [how, path]));
  const more = rows.length - MOST_FILES;
  return more > 0
    ? [...rows.slice(0, MOST_FILES), ["and", `${more} more; --json lists all`]]
    : rows;
}

function arrow(before: string, after: string): string {
  return `${before} -> ${after}`;
}
