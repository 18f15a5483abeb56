import { PackageURL } from "packageurl-js";

/** A name's last `/` or `:` ends its namespace, as in `@scope/name` and `group:artifact`. */
export function packageUrl(
  id: { type: string; name: string; version?: string },
  qualifiers?: Record<string, string>,
): string {
  const { type, version } = id;
  const [, namespace, name = id.name] =
    (type !== "generic" && /^(.+)[/:](.+)$/.exec(id.name)) || [];
  try {
    const purl = new PackageURL(type, namespace, name, version, qualifiers).toString();
    // The canonical form escapes it, and the library does not.
    return purl.replaceAll("+", "%2B");
  } catch {
    // A private index may serve a name or version that the type's rules refuse.
    return `pkg:generic/${[id.name, version ?? []].flat().map(encodeURIComponent).join("@")}`;
  }
}
