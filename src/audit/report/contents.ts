import { describePrebuilt } from "../../bundle/prebuilt.js";
import { counted, formatBytes } from "../../support/text.js";
import type { Component } from "../components.js";
import type { Inspection } from "../inspect.js";
import type { InventoryFile } from "../inventory.js";
import { describeNeed, describePlace, shortVersion } from "../wording.js";
import { facetsOf } from "./findings.js";
import { type Content, markup } from "./markup.js";

/** A longer list starts folded, as it does for a project with no lock file. */
const UNFOLDED_ROWS = 12;

/** The rows of the searchable table. */
export function contents(components: Component[], inspection: Inspection): Content {
  return components.map((component, at) => {
    const { kind, name, version, license, licenseBasis, size, files } = component;
    const facets = facetsOf(component, inspection);
    const needsReading = facets.includes("concern:named") || !license;
    const vouchers = [...new Set(files.map(({ vouchedBy }) => vouchedBy))];
    return markup`<tr id="item-${at}" data-facets="${JSON.stringify(facets)}">
      <td data-key="${name}"><details><summary>${name}</summary>
        <p class="code">${component.purl}</p>
        ${component.origin && markup`<p class="code">${describePlace(component)}</p>`}
        ${files.map(fileDetails)}
        ${component.copyright.length > 0 && markup`<p class="lines">${component.copyright.join("\n")}</p>`}
        ${needsReading && component.licenseText && markup`<pre>${component.licenseText}</pre>`}
      </details></td>
      <td>${shortVersion(version)}</td>
      <td>${kind} ${component.need && tag(describeNeed(component))}</td>
      <td>${license ?? tag("unknown", "warn")} ${licenseBasis === "concluded" && tag("concluded")}</td>
      <td>${vouchers.map((voucher) => markup`${voucher ?? tag("nothing", "warn")} `)}</td>
      <td class="number" data-key="${size}">${formatBytes(size)}</td>
    </tr>`;
  });
}

/** The section that sets apart what nothing vouches for. */
export function unvouched({ unvouched: files }: Inspection): Content {
  if (files.length === 0) return undefined;
  const rows = files.map(
    ({ url, parts, size }) => markup`<tr><td class="code">${url}</td>
      <td>${parts.join(", ")}</td><td class="number">${formatBytes(size)}</td></tr>`,
  );
  return markup`<section id="unvouched">
    <h2>Downloads that nothing vouches for</h2>
    <details class="card" ${files.length <= UNFOLDED_ROWS && "open"}>
      <summary>${counted(files.length, "file")} that no lock file or checksum fixes</summary>
      <table><thead><tr><th>Address</th><th>Fetched by</th><th class="number">Size</th></tr></thead>
      <tbody>${rows}</tbody></table>
    </details></section>`;
}

/** The section that lists compiled code. */
export function prebuilt({ prebuilt: downloads }: Inspection): Content {
  const rows = downloads.flatMap(({ name, version, code }) =>
    code.map(
      (it) => markup`<tr><td>${name} ${shortVersion(version)}</td>
        <td class="code">${describePrebuilt(it)}</td><td class="number">${formatBytes(it.size)}</td></tr>`,
    ),
  );
  if (rows.length === 0) return undefined;
  return markup`<section id="prebuilt">
    <h2>Prebuilt code</h2>
    <details class="card" ${rows.length <= UNFOLDED_ROWS && "open"}>
      <summary>In ${counted(downloads.length, "download")}</summary>
      <table><thead><tr><th>Download</th><th>Code</th><th class="number">Size</th></tr></thead>
      <tbody>${rows}</tbody></table>
    </details></section>`;
}

function fileDetails({ url, file, sha256, parts }: InventoryFile): Content {
  return markup`<dl><dt>From</dt><dd class="code">${url}</dd>
    <dt>File</dt><dd class="code">${file}</dd>
    <dt>SHA-256</dt><dd class="code">${sha256}</dd>
    <dt>Part</dt><dd>${parts.join(", ")}</dd></dl>`;
}

function tag(text: string, tone = ""): Content {
  return markup`<span class="tag ${tone}">${text}</span>`;
}
