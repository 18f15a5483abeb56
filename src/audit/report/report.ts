import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ownFile, ownVersion } from "../../support/own-files.js";
import { counted, formatBytes } from "../../support/text.js";
import { type Component, componentsOf, countLicenses, tally } from "../components.js";
import { type Inspection, inspectOpen } from "../inspect.js";
import { type AuditOptions, type OpenRelease, withRelease } from "../open-release.js";
import { describeOrigin } from "../wording.js";
import { contents, prebuilt, unvouched } from "./contents.js";
import { findings, serverOf } from "./findings.js";
import { type Content, Markup, markup } from "./markup.js";
import { space } from "./space.js";

/** One self-contained HTML page on a release, for whoever approves its transfer. */
export function createReport(options: AuditOptions): Promise<string> {
  return withRelease(options, async (release) =>
    renderPage(release, await inspectOpen(release, options)),
  );
}

function renderPage(release: OpenRelease, inspection: Inspection): string {
  const components = componentsOf(release);
  const [page, style, script] = ["html", "css", "js"].map((ending) =>
    fs.readFileSync(ownFile(`templates/report.${ending}`), "utf8"),
  ) as [string, string, string];
  const slots: Record<string, Content> = {
    name: inspection.name,
    summary: inspection.project.summary,
    file: path.basename(inspection.archive),
    sha256: inspection.sha256,
    figures: figures(inspection, components),
    findings: findings(inspection, components),
    unvouched: unvouched(inspection),
    prebuilt: prebuilt(inspection),
    space: space(inspection, components),
    licenses: bars("license", countLicenses(components)),
    servers: bars("server", countServers(components)),
    contents: contents(components, inspection),
    origin: Object.entries(describeOrigin(inspection)).map(
      ([label, value]) => value && markup`<dt>${label}</dt><dd>${value}</dd>`,
    ),
    version: ownVersion(),
    style: new Markup(`<style>${style}</style>`),
    script: new Markup(`<script type="module">${script}</script>`),
    scriptDigest: createHash("sha256").update(script).digest("base64"),
  };
  return page.replace(/\{\{(\w+)\}\}/g, (_, slot: string) => markup`${slots[slot]}`.text);
}

function figures(inspection: Inspection, components: Component[]): Content {
  const { size, packages, unvouched } = inspection;
  const licenses = countLicenses(components).filter(([license]) => license !== "");
  const figure = (text: string, tone = ""): Markup => {
    const [, number, label] = /^([\d.]+(?: \w?B)?) (.*)/.exec(text) ?? [];
    return markup`<li class="${tone}"><b>${number}</b> ${label}</li>`;
  };
  return [
    figure(`${formatBytes(size)} to transfer`),
    figure(counted(packages.length, "package")),
    figure(counted(components.length - packages.length, "other download")),
    figure(counted(licenses.length, "licence")),
    figure(`${unvouched.length} not vouched for`, unvouched.length > 0 ? "warn" : "good"),
  ];
}

function countServers(components: Component[]): Array<[string, number]> {
  return tally(components.flatMap(({ files }) => [...new Set(files.map(serverOf))]));
}

function bars(facet: string, counts: Array<[string, number]>): Content {
  const most = counts[0]?.[1];
  if (most === undefined) return markup`<li class="quiet">Nothing was downloaded.</li>`;
  return counts.map(
    ([value, count]) => markup`<li><a href="#contents" data-filter="${facet}:${value}">
      <span class="${value ? "" : "warn"}">${value || "unknown"}</span>
      <span class="bar"><i style="width:${((100 * count) / most).toFixed(1)}%"></i></span>
      <b>${count}</b></a></li>`,
  );
}
