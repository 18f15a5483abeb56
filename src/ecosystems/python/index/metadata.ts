/** The fields of a `METADATA` or `PKG-INFO` file, by lower-case name. A field may be repeated. */
export type Metadata = Record<string, string[] | undefined>;

/** Where a wheel or a source distribution keeps that file. */
export const METADATA_MEMBER = /^(\.\/)?([^/]+\.dist-info\/METADATA|[^/]+\/PKG-INFO)$/;

/** The classifiers and usual spellings that mean exactly one licence. "BSD License" does not. */
const LICENSES: ReadonlyArray<[RegExp, string]> = [
  [/^(the )?MIT( licen[sc]e)?$/i, "MIT"],
  [/^MIT No Attribution/, "MIT-0"],
  [/^Apache( Software)?( Licen[sc]e)?(,? (Version |v)?2(\.0)?)?$/i, "Apache-2.0"],
  [/^ISC( License)?( \(ISCL\))?$/i, "ISC"],
  [/^((new|modified|3-clause) BSD|BSD 3-Clause)( License)?$/i, "BSD-3-Clause"],
  [/^((simplified|2-clause) BSD|BSD 2-Clause)( License)?$/i, "BSD-2-Clause"],
  [/^Python Software Foundation License$/, "PSF-2.0"],
  [/\bMPL 2\.0\)?$/, "MPL-2.0"],
  [/\bEPL-2\.0\)$/, "EPL-2.0"],
  [/^ZPL 2\.1$/, "ZPL-2.1"],
  [/\(Unlicense\)$/, "Unlicense"],
  [/^CC0 1\.0/, "CC0-1.0"],
  [/^GNU Affero General Public License v3$/, "AGPL-3.0-only"],
  [/\bAGPLv3\+\)?$/, "AGPL-3.0-or-later"],
  [/\bLGPLv3\)?$/, "LGPL-3.0-only"],
  [/\bLGPLv3\+\)?$/, "LGPL-3.0-or-later"],
  [/\bGPLv2\)?$/, "GPL-2.0-only"],
  [/\bGPLv2\+\)?$/, "GPL-2.0-or-later"],
  [/\bGPLv3\)?$/, "GPL-3.0-only"],
  [/\bGPLv3\+\)?$/, "GPL-3.0-or-later"],
];

export function parseMetadata(text: string): Metadata {
  const fields: Metadata = Object.create(null) as Metadata;
  const header = text.replace(/\r\n/g, "\n").split("\n\n", 1)[0]!;
  for (const field of header.split(/\n(?![ \t])/)) {
    const [, name, value = ""] = /^([\w-]+):(.*)$/s.exec(field) ?? [];
    if (name) (fields[name.toLowerCase()] ??= []).push(value.trim());
  }
  return fields;
}

/** An SPDX expression where the fields allow one, and otherwise their own short words. */
export function declaredLicense(metadata: Metadata): string | undefined {
  const [expression] = metadata["license-expression"] ?? [];
  if (expression) return expression;
  // `License` often holds the licence's whole text.
  const stated = metadata.license?.find((text) => /^.{1,100}$/.test(text) && text !== "UNKNOWN");
  if (
    stated &&
    (toSpdx(stated) || /^[\w.]+-[\w.+-]+( (AND|OR|WITH) \S+)*$| (AND|OR) /.test(stated))
  )
    return toSpdx(stated) ?? stated;
  const classified = (metadata.classifier ?? [])
    .filter((text) => text.startsWith("License ::") && !text.endsWith("OSI Approved"))
    .map((text) => text.split("::").pop()!.trim());
  const known = classified.map(toSpdx);
  // Classifiers do not say whether several licences are a choice, so none is assumed.
  if (known.length > 0 && known.every(Boolean)) return [...new Set(known)].join(" AND ");
  return stated ?? (classified.join(", ") || undefined);
}

function toSpdx(text: string): string | undefined {
  return LICENSES.find(([pattern]) => pattern.test(text))?.[1];
}
