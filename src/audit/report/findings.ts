import { counted } from "../../support/text.js";
import type { Component } from "../components.js";
import type { Inspection } from "../inspect.js";
import type { InventoryFile } from "../inventory.js";
import { isSpdxExpression } from "../license-expression.js";
import { type Content, markup } from "./markup.js";

interface Concern {
  title: string;
  why: string;
  applies(component: Component, inspection: Inspection): boolean;
}

/** What an approver would otherwise have to find in the table. */
const CONCERNS: Record<string, Concern> = {
  unvouched: {
    title: "Not vouched for",
    why: "No lock file or checksum fixes these. They are whatever was there on the day.",
    applies: ({ files }) => files.some(({ vouchedBy }) => !vouchedBy),
  },
  unencrypted: {
    title: "Not vouched for, and at a plain HTTP address",
    why: "Anyone on the way could have changed these.",
    applies: ({ files }) => files.some(({ url, vouchedBy }) => !vouchedBy && /^http:/.test(url)),
  },
  prebuilt: {
    title: "Prebuilt code",
    why: "These hold machine code, WebAssembly or Java classes, which reading the source does not cover.",
    applies: ({ purl }, { prebuilt }) => prebuilt.some((it) => it.purl === purl),
  },
  script: {
    title: "Ran an install script",
    why: "Their own code runs when the release is installed.",
    applies: ({ ranScript }) => ranScript === true,
  },
  unknown: {
    title: "No known licence",
    why: "They declare none, and no common licence file was recognised.",
    applies: ({ license }) => !license,
  },
  named: {
    title: "Licence outside the SPDX list",
    why: "The name is vague, or the terms are the package's own. A row shows its licence files, if any.",
    applies: ({ license }) =>
      license !== undefined && (!isSpdxExpression(license) || license.includes("LicenseRef-")),
  },
  concluded: {
    title: "Licence concluded, not declared",
    why: "They name no licence, or only a family such as BSD. It was recognised from the text of their licence files.",
    applies: ({ licenseBasis }) => licenseBasis === "concluded",
  },
};

export function findings(inspection: Inspection, components: Component[]): Content {
  const { source, unlisted } = inspection;
  const item = (count: Content, title: Content, why: Content): Content =>
    markup`<li><b class="count">${count}</b><div><strong>${title}</strong><p>${why}</p></div></li>`;
  const items = [
    unlisted.length > 0 &&
      item(
        unlisted.length,
        "Files that the manifest does not name",
        `Someone added ${counted(unlisted.length, "file")} after the release was made: ${unlisted.join(", ")}`,
      ),
    source.dirty &&
      item("!", "Uncommitted changes", "The source differs from the commit that it names."),
    ...Object.entries(CONCERNS).map(([key, { title, why, applies }]) => {
      const count = components.filter((it) => applies(it, inspection)).length;
      const link = markup`<a href="#contents" data-filter="concern:${key}">${title}</a>`;
      return count > 0 && item(count, link, why);
    }),
  ].filter(Boolean);
  if (items.length > 0) return items;
  return markup`<li class="good"><b class="count">✓</b><div><strong>Nothing stands out</strong>
    <p>Every download is fixed by a lock file or a checksum, declares a listed licence, and holds no prebuilt code.</p></div></li>`;
}

/** The filters of the page under which `component` is shown. */
export function facetsOf(component: Component, inspection: Inspection): string[] {
  const concerns = Object.keys(CONCERNS).filter((key) =>
    CONCERNS[key]!.applies(component, inspection),
  );
  return [
    `license:${component.license ?? ""}`,
    ...new Set(component.files.map((file) => `server:${serverOf(file)}`)),
    ...concerns.map((key) => `concern:${key}`),
  ];
}

export function serverOf({ url }: InventoryFile): string {
  const { protocol, host } = URL.parse(url) ?? {};
  return host ? `${protocol}//${host}` : "the maker's disk";
}
