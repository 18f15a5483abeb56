import { DISTRIBUTIONS } from "../../support/paths.js";
import type { Component } from "../components.js";
import { isSpdxExpression } from "../license-expression.js";
import { COMMON_LICENSES } from "../license-texts.js";
import type { Licensing } from "../licensing.js";
import { describePlace } from "../wording.js";
import { edgesOf } from "./graph.js";
import { type Subject, versionOf, webAddress } from "./subject.js";
import type { Supplier } from "./suppliers.js";

const ROOT = "release";

export function cyclonedx(subject: Subject): Record<string, unknown> {
  const { name, version, license, homepage, source } = subject;
  const repository = webAddress(source.url);
  const taken = new Map<string, number>();
  const refs = new Map<Component | undefined, string>([[undefined, ROOT]]);
  const components = subject.components.map((item) => {
    // Two local files may have one name and content.
    const count = (taken.get(item.purl) ?? 0) + 1;
    taken.set(item.purl, count);
    refs.set(item, count > 1 ? `${item.purl}|${count}` : item.purl);
    const supplier = entity(subject.suppliers.get(item)!);
    return { "bom-ref": refs.get(item), supplier, ...component(item) };
  });
  const graph = new Map([...refs].map(([item, ref]) => [item, { ref, dependsOn: [] as string[] }]));
  for (const [parent, child] of edgesOf(subject.components))
    graph.get(parent)!.dependsOn.push(refs.get(child)!);
  return {
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    serialNumber: `urn:uuid:${subject.uuid}`,
    version: 1,
    metadata: {
      timestamp: subject.time,
      lifecycles: [{ phase: "build" }],
      tools: {
        components: [{ type: "application", name: "source-release", version: subject.toolVersion }],
      },
      supplier: entity(subject.supplier),
      component: {
        supplier: entity(subject.supplier),
        "bom-ref": ROOT,
        type: "application",
        name,
        version,
        description: subject.summary,
        purl: subject.purl,
        hashes: hashes(subject),
        licenses: licenses({ license, licenseBasis: "declared" }),
        externalReferences: [
          homepage && { type: "website", url: homepage },
          repository && { type: source.commit ? "vcs" : "source-distribution", url: repository },
        ].filter(Boolean),
        properties: properties("commit", [source.commit]),
      },
    },
    components,
    dependencies: [...graph.values()],
  };
}

function component(item: Component): Record<string, unknown> {
  const { kind, name, version, purl, files, need } = item;
  return {
    type: kind === "file" ? "file" : "library",
    name,
    version: versionOf(item),
    scope: need && (need === "run" ? "required" : "excluded"),
    purl,
    hashes: files[0] && hashes(files[0]),
    licenses: item.license && [
      ...(licenses({ license: item.licenseFamily, licenseBasis: "declared" }) ?? []),
      ...(licenses(item) ?? []),
    ],
    copyright: item.copyright.join("\n") || undefined,
    externalReferences: files.map((file) => ({
      type: kind === "git" || item.origin?.kind === "git" ? "vcs" : "distribution",
      url: webAddress(file.url) ?? `${DISTRIBUTIONS}/${encodeURI(file.file)}`,
      comment: `${DISTRIBUTIONS}/${file.file}`,
      hashes: hashes(file),
    })),
    properties: [
      ...properties("need", [need]),
      ...properties("origin", [describePlace(item)]),
      ...properties("ran-install-script", [item.ranScript ? "true" : undefined]),
      ...properties("commit", kind === "git" ? (version ?? "").split(" ") : []),
      ...properties(
        "part",
        files.flatMap(({ parts }) => parts),
      ),
      ...properties(
        "vouched-by",
        files.map(({ vouchedBy }) => vouchedBy ?? "nothing"),
      ),
    ],
  };
}

function entity({ name, email }: Supplier): object {
  return { name, contact: email && [{ email }] };
}

function licenses({
  license,
  licenseBasis: acknowledgement,
}: Omit<Licensing, "copyright">): object[] | undefined {
  if (!license) return undefined;
  // The schema lists the identifiers of its day, so a rarer one is safer as an expression.
  if (COMMON_LICENSES.includes(license)) return [{ license: { id: license, acknowledgement } }];
  return isSpdxExpression(license)
    ? [{ expression: license, acknowledgement }]
    : [{ license: { name: license, acknowledgement } }];
}

function hashes({ sha256 }: { sha256: string }): object[] {
  return [{ alg: "SHA-256", content: sha256 }];
}

function properties(name: string, values: Array<string | undefined>): object[] {
  return [...new Set(values.filter(Boolean))].map((value) => ({
    name: `source-release:${name}`,
    value,
  }));
}
