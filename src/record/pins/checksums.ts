import type { GitRefs } from "../../cache/manifest.js";
import type { Config } from "../../config/config.js";
import { lines } from "../../config/values.js";
import type { Recording } from "../../gateway/recorder.js";
import { pageEditors } from "./page-editors.js";
import { indexFormats } from "../../ecosystems/table.js";
import { compareText } from "../../support/text.js";
import { comparable } from "../../support/urls.js";
import { LOCAL_LINKS } from "./links.js";

export interface Checksums {
  /** SHA-256 digests by `comparable` URL. */
  files: Map<string, { digest: string; place: string }>;
  repositories: Map<string, GitRefs>;
}

/** `[checksums]`, whose lines are `URL sha256:HEX`, or `URL REF OBJECT` for a Git repository. */
export function readChecksums(config: Config): Checksums {
  const checksums: Checksums = { files: new Map(), repositories: new Map() };
  for (const [option, value] of Object.entries(config.section("checksums"))) {
    for (const line of lines(value)) {
      const [, url, digest, ref, object, head] =
        /^(\S+)\s+(?:sha256:([\da-f]{64})|(\S+)\s+([\da-f]{40})|HEAD\s+(refs\/\S+))$/.exec(line) ??
        [];
      if (!url)
        throw config.invalid(
          "checksums",
          option,
          `has the line "${line}"`,
          "Write URL sha256:HEX, or URL REF OBJECT for Git.",
        );
      if (digest) {
        checksums.files.set(comparable(url), { digest, place: config.where("checksums", option) });
        continue;
      }
      const known = checksums.repositories.get(url) ?? { refs: {} };
      checksums.repositories.set(
        url,
        head ? { ...known, head } : { ...known, refs: { ...known.refs, [ref!]: object! } },
      );
    }
  }
  return checksums;
}

/** The lines of `[checksums]` for what no lock file or pin can fix. */
export function checksumLines({ downloads, repositories }: Recording): string[] {
  const files = downloads.flatMap(
    ({ url, body, index, package: id, vary, vouchedBy = "checksum" }) => {
      // A registry never changes a version's file, so its pin is enough.
      const pinned =
        id &&
        pageEditors.has(id.type) &&
        indexFormats.some((format) => format.identify(new URL(url))) &&
        !url.startsWith(LOCAL_LINKS);
      // A URL with several answers has no one digest.
      if (!body || index || vary || pinned || vouchedBy !== "checksum") return [];
      return `${url.startsWith("file:") ? encodeURI(url) : url} sha256:${body.sha256}`;
    },
  );
  const refs = repositories
    .filter(({ vouchedBy = "checksum" }) => vouchedBy === "checksum")
    .flatMap(({ url, refs, head }) =>
      [...Object.entries(refs), ...(head ? [["HEAD", head]] : [])].map(
        (pair) => `${url} ${pair.join(" ")}`,
      ),
    );
  return [...new Set([...files, ...refs])].sort(compareText);
}
