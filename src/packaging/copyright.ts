import path from "node:path";
import parse from "spdx-expression-parse";
import type { Component } from "../audit/components.js";
import { isSpdxExpression, licensesIn } from "../audit/license-expression.js";
import type { Licensing } from "../audit/licensing.js";
import { DISTRIBUTIONS, isFolder } from "../support/paths.js";
import { oneLine } from "../support/text.js";
import type { Description } from "./describe.js";

const FORMAT = "https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/";

/** The licences that every Debian system has, which a package points to and does not repeat. */
const COMMON: Array<{ id: RegExp; file: string; text?: RegExp }> = [
  {
    id: /^Apache-2/,
    file: "Apache-2.0",
    text: /Apache License\s+Version 2\.0, January 2004[^]*?END OF TERMS AND CONDITIONS(\s+APPENDIX[^]*?limitations under the License\.)?/g,
  },
  { id: /^GPL-2/, file: "GPL-2", text: gnuText("GENERAL", "2") },
  { id: /^GPL-3/, file: "GPL-3", text: gnuText("GENERAL", "3") },
  { id: /^LGPL-2\.0/, file: "LGPL-2", text: gnuText("LIBRARY GENERAL", "2") },
  { id: /^LGPL-2\.1/, file: "LGPL-2.1", text: gnuText("LESSER GENERAL", "2\\.1") },
  { id: /^LGPL-3/, file: "LGPL-3" },
  { id: /^MPL-2/, file: "MPL-2.0" },
  { id: /^CC0-1/, file: "CC0-1.0" },
];

const ENGINE: Licensing = {
  license: "MIT",
  copyright: ["The source-release authors, and others"],
  licenseText: `The installer, which is in no binary package. The notices of all that it\nholds are in ${DISTRIBUTIONS}/engine-licenses.txt.`,
};

/**
 * debian/copyright, with a paragraph for the project and one for each thing that the source package
 * holds. `vendored` says where a vendor tarball has a download.
 */
export function debianCopyright(
  description: Description,
  vendored?: (component: Component) => string[],
): string {
  const { release, components, bundled, license, ownLicense, homepage, name } = description;
  const header = [
    `Format: ${FORMAT}`,
    `Upstream-Name: ${oneLine(release.manifest.project.name ?? "") || name}`,
    ...(homepage ? [`Source: ${homepage}`] : []),
  ];
  const placesOf = (it: Component, depth = 0): string[] => {
    const { origin } = it;
    if (origin?.kind === "source")
      return [isFolder(path.join(release.root, origin.path)) ? `${origin.path}/` : origin.path];
    if (origin?.kind === "inside") {
      const parent = components.find(({ key }) => key === origin.parent);
      const outer = parent && depth < components.length ? placesOf(parent, depth + 1) : [];
      return outer.map((place) => path.join(place, origin.path, "/"));
    }
    if (!vendored) return it.files.map(({ file }) => `${DISTRIBUTIONS}/${file}`);
    // A store may keep a package in pieces, and its licence must be told all the same.
    const found = vendored(it);
    return found.length === 0 && bundled.includes(it)
      ? [`vendor/${it.name}-${it.version}/`]
      : found;
  };
  const engine = ["engine.bundle", "engine-licenses.txt"].map((it) => `${DISTRIBUTIONS}/${it}`);
  const seen = new Set<string>();
  // A later paragraph wins, so what lies inside another comes after it.
  const inner = ({ origin }: Component): number => Number(origin?.kind === "inside");
  return [
    header.join("\n"),
    paragraph(["*"], { license, copyright: ownLicense.copyright, licenseText: ownLicense.text }),
    ...(vendored ? [] : [paragraph(engine, ENGINE)]),
    ...components
      .toSorted((a, b) => inner(a) - inner(b))
      .flatMap((it) => {
        const places = [...new Set(placesOf(it))];
        // Several packages may come from one repository.
        const fresh = bundled.includes(it) ? places : places.filter((place) => !seen.has(place));
        for (const place of fresh) seen.add(place);
        return fresh.length > 0
          ? [`${paragraph(fresh.map(pattern), it)}\nComment: ${it.purl}`]
          : [];
      }),
  ].join("\n\n");
}

function paragraph(files: string[], { license, copyright, licenseText }: Licensing): string {
  let text = licenseText ?? "";
  const pointers = COMMON.filter(({ id, text: whole }) => {
    const before = text;
    if (whole) text = text.replace(whole, "");
    return text !== before || licensesIn(license ?? "").some((each) => id.test(each));
  }).map(({ file }) => `On Debian systems, the text is in /usr/share/common-licenses/${file}.`);
  const body =
    [...pointers, text.replace(/^\s*\n/, "").trimEnd()].filter(Boolean).join("\n\n") ||
    (license ? "This licence is declared, but no text of it is shipped." : "No licence is stated.");
  const indented = body.split(/\r\n?|\n/).map((line) => {
    const plain = line.replace(/(?!\t)\p{Cc}/gu, " ").trimEnd();
    return ` ${plain.replace(/^\./, " .") || "."}`;
  });
  return [
    `Files: ${files.join("\n ")}`,
    `Copyright: ${copyright.map(oneLine).join("\n ") || "not stated"}`,
    `License: ${shortName(license)}`,
    ...indented,
  ].join("\n");
}

/** Debian has no parentheses here: a comma makes the `and` after it bind less than `or`. */
function shortName(license = "unknown"): string {
  if (!isSpdxExpression(license))
    return license.replace(/[^\p{L}\d.+]+/gu, "-").replace(/^-|-$/g, "") || "unknown";
  const render = (node: parse.Info): string => {
    if ("license" in node) {
      const exception = node.exception?.replace(/-exception/i, "");
      return `${node.license}${node.plus ? "+" : ""}${exception ? ` with ${exception} exception` : ""}`;
    }
    const sides = [render(node.left), render(node.right)];
    const loose = sides.some((side) => side.includes(node.conjunction === "and" ? " or " : ","));
    return sides.join(`${loose ? "," : ""} ${node.conjunction} `);
  };
  return render(parse(license));
}

/** A pattern for a file, or for a folder that ends in a slash. Spaces part patterns, so `?` stands for them. */
function pattern(place: string): string {
  return place
    .replace(/[*?\\]/g, "\\$&")
    .replace(/[\s\p{Cc}]/gu, "?")
    .replace(/\/$/, "/*");
}

function gnuText(kind: string, version: string): RegExp {
  const end =
    "END OF TERMS AND CONDITIONS(\\s+How to Apply[^]*?(lgpl\\.html>\\.|this License\\.\\s*$|to it!))?";
  return new RegExp(`GNU ${kind} PUBLIC LICENSE\\s+Version ${version},[^]*?${end}`, "g");
}
