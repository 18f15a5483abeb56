import type { RecordedDownload } from "../cache/manifest.js";
import { ReleaseError } from "../support/errors.js";
import { oneLine } from "../support/text.js";

/** How npm, pnpm, Yarn, Bun, pip, uv, Cargo, Go, Maven and Gradle say that no version fits. */
const NO_VERSION =
  /^.*(no (matching (versions?|distribution|package)|versions? (available|matching|of)|candidates found)|(not|n't) find (any|a) versions?|failed to select a version|because only \S+ is available).*$/gim;

/** The cause of a failed install, if a resolver wanted more than one of these cut-down `pages` lists. */
export function missingVersion(
  output: string,
  pages: Iterable<RecordedDownload>,
  downloads: readonly RecordedDownload[],
): ReleaseError | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_.]+/g, "-");
  const asked = new Set([...pages].map(({ index }) => index));
  for (const line of output.match(NO_VERSION) ?? []) {
    const words = new Set(
      line.match(/@?[\w.-]+([/:][\w.-]+)*/g)?.flatMap((word) => {
        const name = plain(word.replace(/\.$/, ""));
        return [name, name.split(":", 2).join("/")];
      }),
    );
    const held = downloads
      .flatMap((download) => download.package ?? [])
      .filter(({ type, name }) => asked.has(type) && words.has(plain(name)));
    if (held.length === 0) continue;
    const versions = [...new Set(held.map(({ name, version }) => `${name} ${version}`))];
    const error = new ReleaseError(
      "DOWNLOAD_MISSING",
      `A resolver wants a version that the release's index pages do not list, or rules out those that they do. The release holds ${versions.join(", ")}, and the resolver says: ${oneLine(line)}`,
      "Those pages list only what was used when the release was made. Use the same toolchain, " +
        "options and requirements, or make the release again with these.",
    );
    return Object.assign(error, { output });
  }
  return undefined;
}
