import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Lock } from "../../../gateway/backend.js";
import { filenameOf } from "../../../support/urls.js";
import type { Part } from "../../../recipes/recipe.js";
import { isRemote } from "../index-list.js";
import { replacedLine } from "../replace.js";
import { localRequirement, requireInside } from "../requirements.js";
import { addressOf } from "./addresses.js";
import { indexAt, type Locked, type LockFile, type Source } from "./lock-file.js";

/** One run of pip. It takes one set of indexes, and no package without digests beside one with. */
export interface Round {
  packages: Locked[];
  /** The requirements, and where they are. */
  wanted: string[];
  /** The same with the user's index open too, where a build requirement may be. */
  widened?: string[];
  /** Whether `wanted` shuts the user's indexes out. */
  exclusive: boolean;
  lock: Lock;
  /** The project's own files among them. */
  files: string[];
}

const STRONG = /^sha(256|384|512):/;

export async function roundsFor(
  part: Part,
  file: LockFile,
  packages: readonly Locked[],
): Promise<Round[]> {
  const where = path.resolve(part.path("directory", "."), file.name);
  const locate = async (place: string): Promise<string> => {
    if (isRemote(place) || place.startsWith("$")) return addressOf(part, place);
    const local = path.resolve(path.dirname(where), localRequirement(place) ?? place);
    requireInside(part, local, file.name);
    return pathToFileURL(local).href;
  };
  const batches = new Map<string, Locked[]>();
  for (const given of packages) {
    // Only an index shows a packager's replacement.
    const replaced =
      given.from.kind === "files" && replacedLine(part, `${given.name}==${given.version}`);
    const item = replaced ? { ...given, from: indexAt(undefined) } : given;
    const { from } = item;
    const key = JSON.stringify([
      from.kind === "index" ? from : from.kind,
      hashesOf(item).length > 0,
    ]);
    batches.set(key, [...(batches.get(key) ?? []), item]);
  }
  const rounds: Round[] = [];
  for (const batch of batches.values()) {
    const folder = fs.mkdtempSync(path.join(part.temporary, "locked-"));
    const lock = {
      file: path.relative(part.root, where),
      packages: [],
      urls: [],
      repositories: [],
    };
    const [lines, links]: [string[], string[]] = [[], []];
    for (const item of batch) {
      const { from } = item;
      if (from.kind === "files")
        links.push(...held(part, await Promise.all(from.places.map(locate))));
      const hashes = hashesOf(item).map((hash) => `--hash=${hash}`);
      const line = [await requirementOf(part, item, locate, lock), ...hashes].join(" ");
      lines.push(replacedLine(part, line) ?? line);
    }
    const [list, page] = [
      path.join(folder, path.basename(where) + ".txt"),
      path.join(folder, "files.html"),
    ];
    fs.writeFileSync(list, `\uFEFF${lines.join("\n")}\n`);
    const anchors = links.map(
      (url) => `<a href="${new URL(url).href.replaceAll("&", "&amp;")}"></a>`,
    );
    fs.writeFileSync(page, `<!DOCTYPE html>\n${anchors.join("\n")}\n`);
    const [wanted = [], widened] = (await sourceOptions(part, batch[0]!.from, page)).map(
      (options) => ["--no-deps", ...options, `--requirement=${list}`],
    );
    const files = links
      .filter((url) => !isRemote(url))
      .map((url) => path.relative(part.root, localRequirement(url)!));
    // Only digests keep a stranger's package of the same name out.
    const safe = hashesOf(batch[0]!).length > 0;
    rounds.push({
      packages: batch,
      wanted,
      widened: safe ? widened : undefined,
      exclusive: Boolean(widened),
      lock,
      files,
    });
  }
  return rounds;
}

/** The digests that pip can check. */
export function hashesOf({ hashes, from }: Locked): string[] {
  if (from.kind === "git" || from.kind === "folder") return [];
  return hashes.filter((hash) => STRONG.test(hash));
}

/** Another machine might prefer a locked file that the release does not hold. */
function held(part: Part, urls: string[]): string[] {
  if (part.release.mode !== "install") return urls;
  const names = new Set(
    part.fetched().map(({ url }) => URL.parse(url) && filenameOf(new URL(url))),
  );
  const kept = urls.filter((url) => names.has(filenameOf(new URL(url))));
  return kept.length > 0 ? kept : urls;
}

async function requirementOf(
  part: Part,
  { name, version = "", from }: Locked,
  locate: (place: string) => Promise<string>,
  lock: Required<Lock>,
): Promise<string> {
  if (from.kind === "index" || from.kind === "files") {
    lock.packages.push({ type: "pypi", name, version });
    return `${name}==${version}`;
  }
  if (from.kind === "folder") return (from.editable ? "-e " : "") + (await locate(from.place));
  const inner = from.subdirectory ? `#subdirectory=${encodeURI(from.subdirectory)}` : "";
  if (from.kind === "archive") {
    const url = (await locate(from.place)).replace(/#.*/, "");
    if (isRemote(url)) lock.urls.push(url);
    return `${name} @ ${url}${inner}`;
  }
  const written = from.url.replace(/^git\+/, "").replace(/^([\w.-]+@[\w.-]+):\/?/, "ssh://$1/");
  const url = await (/^(?!file)\w+:/.test(written) ? addressOf(part, written) : locate(written));
  lock.repositories.push({ url, commit: from.commit });
  return `${name} @ git+${url}@${from.commit}${inner}`;
}

/** pip's options for `from`, and then those that leave the user's index open, if they differ. */
async function sourceOptions(part: Part, from: Source, page: string): Promise<string[][]> {
  if (from.kind === "files")
    return [["--no-index", `--find-links=${page}`], [`--find-links=${page}`]];
  if (from.kind !== "index") return [[]];
  const addresses = (list: string[] = []): Promise<string[]> =>
    Promise.all(list.map((url) => addressOf(part, url)));
  const [urls, links] = [await addresses(from.urls), await addresses(from.links)];
  const common = [
    ...links.map((url) => `--find-links=${url}`),
    ...[...urls, ...links].flatMap((url) =>
      url.startsWith("http:") ? `--trusted-host=${URL.parse(url)?.host}` : [],
    ),
  ];
  const extra = urls.map((url) => `--extra-index-url=${url}`);
  const open = [...extra, ...common];
  if (!from.only) return [open];
  return [[urls[0] ? `--index-url=${urls[0]}` : "--no-index", ...extra.slice(1), ...common], open];
}
