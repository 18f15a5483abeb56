import path from "node:path";
import type { Manifest, RecordedDownload } from "../cache/manifest.js";
import { once, remembered } from "../support/once.js";
import { redactUrls } from "../support/secrets.js";
import { comparable } from "../support/urls.js";
import { acceptVariant, type Ask, type Backend } from "./backend.js";
import { notInRelease } from "./failures.js";
import { replayRepository } from "./git/replay.js";
import { loopbackPorts } from "./loopback.js";
import { missingVersion } from "./missing-version.js";
import { fitsVariant } from "./vary.js";

/** Answers from a release's `distributions` folder. It holds no code that could go out. */
export function replayBackend(
  manifest: Manifest,
  distributions: string,
  temporary: string,
): Backend {
  const byUrl = new Map<string, RecordedDownload[]>();
  for (const download of manifest.downloads)
    remembered(byUrl, comparable(download.url), () => []).push(download);
  const pagesShown = new Set<RecordedDownload>();

  const repositoryAt = once((url: string) => {
    const recorded = manifest.repositories.find((repository) => repository.url === url);
    if (!recorded) throw notInRelease(url);
    return recorded.missing ? 404 : replayRepository(recorded, distributions, temporary);
  });

  return {
    ports: loopbackPorts([...byUrl.keys(), ...manifest.repositories.map(({ url }) => url)]),
    async answer(ask) {
      const url = redactUrls(ask.url.href);
      const alike = byUrl.get(comparable(url)) ?? [];
      // A few servers do tell `+` from `%2B`.
      const exact = alike.filter((download) => download.url === url);
      const recorded = exact.length > 0 ? exact : alike;
      const download = choose(variantsFor(recorded, ask), ask);
      if (!download) {
        const varying = new Set(recorded.flatMap(({ vary = {} }) => Object.keys(vary)));
        throw notInRelease(ask.url.href, [...varying]);
      }
      if (download.index) pagesShown.add(download);
      const { status, headers = {}, file, sha256 = "", size = 0 } = download;
      const body = file ? { file: path.join(distributions, file), sha256, size } : undefined;
      return { status, headers, body };
    },
    repository: async ({ url }) => repositoryAt(redactUrls(url)),
    async localFile(pathAsWritten) {
      const file = manifest.downloads.find(({ url }) => url === `file:${pathAsWritten}`)?.file;
      return file && path.join(distributions, file);
    },
    async checkPart(_, failure) {
      const cause = failure && missingVersion(failure, pagesShown, manifest.downloads);
      if (cause) throw cause;
    },
  };
}

/** The target's client may be another version of the one that was recorded. */
function variantsFor(recorded: RecordedDownload[], { headers }: Ask): RecordedDownload[] {
  const fitting = (read?: (value: string) => string): RecordedDownload[] =>
    recorded.filter(({ vary }) => vary && fitsVariant(vary, headers, read));
  const exact = fitting();
  const similar = fitting((value) => value.replace(/(?<=\/)v?\d[\w.-]*/g, ""));
  const isClear = new Set(similar.map(({ sha256 }) => sha256)).size === 1;
  return [...exact, ...(isClear ? similar : []), ...recorded.filter(({ vary }) => !vary)];
}

/** The variant that was recorded for this request or, since clients differ, one that it accepts. */
function choose(
  recorded: RecordedDownload[],
  { headers, part }: Ask,
): RecordedDownload | undefined {
  const accept = acceptVariant(headers);
  const groups = [
    recorded.filter(({ scope }) => scope === part),
    recorded.filter(({ scope }) => scope === undefined),
    // `exec` runs as no part, and may use what any part was shown.
    part === "" ? recorded : [],
  ];
  for (const group of groups) {
    const found =
      group.find((download) => download.accept === accept) ??
      group.find((download) => accepts(accept, download));
    if (found) return found;
  }
  return undefined;
}

function accepts(accept: string | undefined, { file, headers }: RecordedDownload): boolean {
  const type = headers?.["content-type"]?.split(";")[0]?.trim().toLowerCase();
  if (!accept || !file || !type) return true;
  const names = ["*/*", type, type.replace(/\/.*/, "/*"), type.replace(/\/.*\+/, "/")];
  return accept.split(",").some((range) => names.includes(range.split(";")[0]!));
}
