import path from "node:path";
import picomatch from "picomatch";
import type { Manifest, PackageId, RecordedDownload } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { parseBoolean, words } from "../config/values.js";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { decodeLoosely, listed, oneLine } from "../support/text.js";
import { describePrebuilt, findPrebuilt } from "./prebuilt.js";
import { commitsOf } from "./visit-files.js";

const SHOWN = 3;

/** Holds the downloads to `release:allow-prebuilt`. `placeOf` says where a shipped file is now. */
export async function refusePrebuilt(
  config: Config,
  manifest: Pick<Manifest, "downloads" | "repositories" | "dependencies">,
  placeOf: (file: string) => string,
  task: Task,
): Promise<void> {
  const option = config.get("release", "allow-prebuilt")?.trim() ?? "true";
  const allowsAll = parseBoolean(option);
  if (allowsAll) return;
  const exceptions = allowsAll === false ? [] : words(option).map((it) => it.replace(/,$/, ""));
  const unused = new Set(exceptions);
  const refused = new Map<string, string>();
  const installed = Object.values(manifest.dependencies ?? {}).flat();
  const shipped: Array<
    Pick<RecordedDownload, "url" | "file" | "package"> & { commits?: string[] }
  > = [
    ...manifest.downloads.filter(({ index }) => !index),
    ...manifest.repositories.map((it) => ({ ...it, commits: commitsOf(it) })),
  ];
  for (const { url, file, commits, package: indexed } of shipped) {
    if (file === undefined) continue;
    const found = await findPrebuilt({ place: placeOf(file), commits }, task);
    if (found.length === 0) continue;
    const id = installed.find(({ origin }) => origin && "url" in origin && origin.url === url);
    const names = namesOf(url, id ?? indexed);
    const fitting = exceptions.filter((pattern) => names.some((name) => fits(name, pattern)));
    for (const pattern of fitting) unused.delete(pattern);
    const more = found.length > SHOWN ? [`and ${found.length - SHOWN} more`] : [];
    const what = [...found.slice(0, SHOWN).map(describePrebuilt), ...more].join(", ");
    if (fitting.length === 0) refused.set(oneLine(`${names[1]}: ${what}`), names[0]);
  }
  if (unused.size > 0)
    warn(task, `release:allow-prebuilt names what has no prebuilt code: ${[...unused].join(" ")}`);
  if (refused.size === 0) return;
  throw new ReleaseError(
    "PREBUILT_REFUSED",
    `These downloads hold prebuilt code, which release:allow-prebuilt does not allow:${listed([...refused.keys()], 100)}`,
    `Build them from source, or add them to the option: ${[...new Set(refused.values())].join(" ")}`,
  );
}

/** What an exception may call it: first the usual name, then the one to show. */
function namesOf(url: string, id?: PackageId): [string, string, ...string[]] {
  const file = decodeLoosely(path.posix.basename(url.replace(/[?#].*/s, "")));
  if (!id) return [file, url];
  return [id.name, `${id.name}@${id.version}`, `${id.type}:${id.name}`, file, url];
}

function fits(name: string, pattern: string): boolean {
  return name === pattern || picomatch.isMatch(name, pattern, { nocase: true, nonegate: true });
}
