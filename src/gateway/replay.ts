import path from "node:path";
import type { Manifest, RecordedDownload } from "../cache/manifest.js";
import { once, remembered } from "../support/once.js";
import { redactUrls } from "../support/secrets.js";
import { acceptVariant, type Ask, type Backend } from "./backend.js";
import { notInRelease } from "./failures.js";
import { replayRepository } from "./git/replay.js";
import { loopbackPorts } from "./loopback.js";

/** Answers from a release's `distributions` folder. It holds no code that could go out. */
export function replayBackend(
  manifest: Manifest,
  distributions: string,
  temporary: string,
): Backend {
  const byUrl = new Map<string, RecordedDownload[]>();
  for (const download of manifest.downloads)
    remembered(byUrl, download.url, () => []).push(download);

  const repositoryAt = once((url: string) => {
    const recorded = manifest.repositories.find((repository) => repository.url === url);
    if (!recorded) throw notInRelease(url);
    return recorded.missing ? 404 : replayRepository(recorded, distributions, temporary);
  });

  return {
    ports: loopbackPorts([...byUrl.keys(), ...manifest.repositories.map(({ url }) => url)]),
    async answer(ask) {
      const download = choose(byUrl.get(redactUrls(ask.url.href)) ?? [], ask);
      if (!download) throw notInRelease(ask.url.href);
      const { status, headers = {}, file, sha256 = "", size = 0 } = download;
      const body = file ? { file: path.join(distributions, file), sha256, size } : undefined;
      return { status, headers, body };
    },
    repository: async ({ url }) => repositoryAt(redactUrls(url)),
    async localFile(pathAsWritten) {
      const file = byUrl.get(`file:${pathAsWritten}`)?.[0]?.file;
      return file && path.join(distributions, file);
    },
  };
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
