import { sha256 } from "../../cache/digest.js";
import { DISTRIBUTIONS } from "../../support/paths.js";
import type { Component } from "../components.js";
import type { InventoryFile } from "../inventory.js";
import { isSpdxExpression } from "../license-expression.js";
import type { Licensing } from "../licensing.js";
import { type Subject, webAddress } from "./subject.js";

const ROOT = "SPDXRef-Release";
const UNKNOWN = "NOASSERTION";

/** SPDX gives a package one file, so a package of several files appears once for each. */
export function spdx(subject: Subject): Record<string, unknown> {
  const { source, license } = subject;
  const references = new LicenseReferences();
  const root = {
    SPDXID: ROOT,
    name: subject.name,
    versionInfo: subject.version,
    summary: subject.summary,
    homepage: subject.homepage,
    primaryPackagePurpose: "SOURCE",
    downloadLocation: location(source.kind, source.url, source.commit),
    sourceInfo: source.commit && `Made from the commit ${source.commit}.`,
    ...identity(subject.sha256, subject.purl),
    ...licenseFields({ license, licenseBasis: "declared", copyright: [] }, references),
  };
  const packages = subject.components.flatMap((item) =>
    item.files.map((file) => ({ ...download(item, file), ...licenseFields(item, references) })),
  );
  return {
    spdxVersion: "SPDX-2.3",
    dataLicense: "CC0-1.0",
    SPDXID: "SPDXRef-DOCUMENT",
    name: subject.releaseName,
    documentNamespace: `https://spdx.org/spdxdocs/${slug(subject.releaseName)}-${subject.uuid}`,
    creationInfo: {
      created: subject.time,
      creators: [`Tool: source-release-${subject.toolVersion}`],
    },
    packages: [root, ...packages],
    hasExtractedLicensingInfos: references.list(),
    relationships: [
      relationship("SPDXRef-DOCUMENT", "DESCRIBES", ROOT),
      ...packages.map(({ SPDXID }) => relationship(ROOT, "CONTAINS", SPDXID)),
    ],
  };
}

function download({ kind, name, version, purl }: Component, file: InventoryFile) {
  const { url, vouchedBy } = file;
  const single = kind === "git" && version?.includes(" ") ? undefined : version;
  return {
    SPDXID: `SPDXRef-${slug(`${kind}-${name}`)}-${sha256(`${purl} ${url} ${file.sha256}`).slice(0, 12)}`,
    name,
    versionInfo: single,
    packageFileName: `${DISTRIBUTIONS}/${file.file}`,
    primaryPackagePurpose: kind === "file" ? "FILE" : "LIBRARY",
    downloadLocation: location(kind, url, single),
    sourceInfo: vouchedBy ? `Fixed by: ${vouchedBy}` : "No lock file or checksum vouches for it.",
    ...identity(file.sha256, purl),
  };
}

function identity(digest: string, purl: string): object {
  return {
    filesAnalyzed: false,
    checksums: [{ algorithm: "SHA256", checksumValue: digest }],
    externalRefs: [
      { referenceCategory: "PACKAGE-MANAGER", referenceType: "purl", referenceLocator: purl },
    ],
  };
}

function location(kind: string, url?: string, commit?: string): string {
  const address = webAddress(url);
  if (!address || (kind !== "git" && kind !== "svn")) return address ?? UNKNOWN;
  return `${address.startsWith(kind) ? "" : `${kind}+`}${address}${commit ? `@${commit}` : ""}`;
}

function licenseFields(item: Licensing, references: LicenseReferences): object {
  const express = (license?: string): string =>
    license ? references.express(license, item.licenseText) : UNKNOWN;
  const concluded = item.licenseBasis === "concluded";
  return {
    licenseDeclared: express(concluded ? item.licenseFamily : item.license),
    licenseConcluded: express(concluded ? item.license : undefined),
    licenseComments: concluded ? "Concluded from the text of its licence files." : undefined,
    copyrightText: item.copyright.join("\n") || UNKNOWN,
  };
}

/** The licences that are not on the SPDX list. One name may stand for several packages' own terms. */
class LicenseReferences {
  private readonly known = new Map<string, object>();

  express(license: string, text: string | undefined): string {
    return isSpdxExpression(license)
      ? license.replace(/LicenseRef-([\w.-]+)/g, (_, name: string) => this.add(name, text))
      : this.add(license, text);
  }

  list(): object[] | undefined {
    return this.known.size > 0 ? [...this.known.values()] : undefined;
  }

  private add(name: string, extractedText = name): string {
    const licenseId = `LicenseRef-${slug(name)}-${sha256(`${name}\n${extractedText}`).slice(0, 8)}`;
    this.known.set(licenseId, { licenseId, name, extractedText });
    return licenseId;
  }
}

function relationship(from: string, type: string, to: string): object {
  return { spdxElementId: from, relationshipType: type, relatedSpdxElement: to };
}

function slug(text: string): string {
  return (
    text
      .match(/[a-z\d.]+/gi)
      ?.join("-")
      .slice(0, 60) ?? "x"
  );
}
