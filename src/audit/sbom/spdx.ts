import { sha256 } from "../../cache/digest.js";
import { DISTRIBUTIONS } from "../../support/paths.js";
import type { Component } from "../components.js";
import type { InventoryFile } from "../inventory.js";
import { isSpdxExpression } from "../license-expression.js";
import type { Licensing } from "../licensing.js";
import { describePlace } from "../wording.js";
import { edgesOf } from "./graph.js";
import { type Subject, versionOf, webAddress } from "./subject.js";
import type { Supplier } from "./suppliers.js";

const ROOT = "SPDXRef-Release";
const UNKNOWN = "NOASSERTION";
const NEEDS = {
  run: "RUNTIME_DEPENDENCY_OF",
  build: "BUILD_DEPENDENCY_OF",
  test: "TEST_DEPENDENCY_OF",
};

/** SPDX gives a package one file, so a package of several files appears once for each. */
export function spdx(subject: Subject): Record<string, unknown> {
  const { source, license } = subject;
  const references = new LicenseReferences();
  const root = {
    SPDXID: ROOT,
    name: subject.name,
    versionInfo: subject.version,
    supplier: actor(subject.supplier),
    summary: subject.summary,
    homepage: subject.homepage,
    primaryPackagePurpose: "SOURCE",
    downloadLocation: location(source.kind, source.url, source.commit),
    sourceInfo: source.commit && `Made from the commit ${source.commit}.`,
    ...identity(subject.sha256, subject.purl),
    ...licenseFields({ license, licenseBasis: "declared", copyright: [] }, references),
  };
  const packages = subject.components.flatMap((item) =>
    filesOf(item).map((file) => ({
      ...download(item, file),
      supplier: actor(subject.suppliers.get(item)!),
      ...licenseFields(item, references),
    })),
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
      ...dependencies(subject.components),
    ],
  };
}

function filesOf({ files }: Component): Array<InventoryFile | undefined> {
  return files.length > 0 ? files : [undefined];
}

function idOf({ kind, name, purl }: Component, file?: InventoryFile): string {
  const digest = sha256(`${purl} ${file?.url} ${file?.sha256}`);
  return `SPDXRef-${slug(`${kind}-${name}`)}-${digest.slice(0, 12)}`;
}

/** Each edge twice: as most readers look for it, and with what it is needed for. */
function dependencies(components: readonly Component[]): object[] {
  return edgesOf(components).flatMap(([parent, child]) => {
    const from = parent ? idOf(parent, parent.files[0]) : ROOT;
    const holds = child.origin?.kind === "inside" && child.origin.parent === parent?.key;
    return filesOf(child)
      .map((file) => idOf(child, file))
      .flatMap((to) => [
        relationship(from, "DEPENDS_ON", to),
        ...(child.need ? [relationship(to, NEEDS[child.need], from)] : []),
        ...(holds ? [relationship(from, "CONTAINS", to)] : []),
      ]);
  });
}

function download(item: Component, file?: InventoryFile) {
  const { kind, name, version, purl, origin } = item;
  const commit = kind === "git" && !version?.includes(" ") ? version : undefined;
  const vouched = file?.vouchedBy
    ? `Fixed by: ${file.vouchedBy}`
    : "No lock file or checksum vouches for it.";
  return {
    SPDXID: idOf(item, file),
    name,
    versionInfo: versionOf(item),
    packageFileName: file && `${DISTRIBUTIONS}/${file.file}`,
    primaryPackagePurpose: kind === "file" ? "FILE" : "LIBRARY",
    downloadLocation:
      origin?.kind === "git"
        ? location("git", origin.url, origin.commit)
        : location(kind, file?.url, commit),
    sourceInfo: file ? vouched : describePlace(item) || undefined,
    ...identity(file?.sha256, purl),
  };
}

/** Metadata does not say which a name is. One with an address is taken for a person's. */
function actor({ name, email }: Supplier): string {
  return email ? `Person: ${name} (${email})` : `Organization: ${name}`;
}

function identity(digest: string | undefined, purl: string): object {
  return {
    filesAnalyzed: false,
    checksums: digest && [{ algorithm: "SHA256", checksumValue: digest }],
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
