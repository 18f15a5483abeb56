import type { Manifest, PackageId } from "../cache/manifest.js";
import { ecosystemOf } from "../ecosystems/table.js";

/**
 * The qualifier of a package that is not from its type's usual registry, where another package may
 * have its name.
 */
export function repositoryQualifier(
  id: PackageId,
  address: string,
  { downloads }: Manifest,
): Record<string, string> | undefined {
  const registry = ecosystemOf(id.type)?.distribution?.registry;
  const url = URL.parse(address);
  if (!registry || !url?.host || registry.usual.test(url.hostname)) return undefined;
  const before = (whole: string, marker: string): string | undefined => {
    const at = whole.toLowerCase().replaceAll("%2f", "/").lastIndexOf(marker.toLowerCase());
    return at > 0 ? whole.slice(0, at) : undefined;
  };
  const { file, page } = registry.markers(id);
  const pages = page ? downloads.filter(({ status }) => status < 300) : [];
  const bases = pages.flatMap((it) => before(`${it.url.replace(/\/$/, "")}\n`, `${page}\n`) ?? []);
  const base =
    (file && before(address, file)) ??
    bases.find((it) => it.startsWith(url.origin)) ??
    bases.find((it) => !registry.usual.test(URL.parse(it)?.hostname ?? "")) ??
    url.origin;
  return { repository_url: base };
}
