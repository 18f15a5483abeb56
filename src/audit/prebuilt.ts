import { findPrebuilt, type PrebuiltCode } from "../bundle/prebuilt.js";
import { errorMessage } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { componentsOf } from "./components.js";
import { inParallel } from "./in-parallel.js";
import { locator } from "./locate.js";
import type { OpenRelease } from "./open-release.js";

/** A download that holds compiled code. */
export interface PrebuiltDownload {
  /** Of the package, or else of the file or the repository. */
  name: string;
  version?: string;
  purl: string;
  url: string;
  code: PrebuiltCode[];
}

export async function listPrebuilt(release: OpenRelease, task: Task): Promise<PrebuiltDownload[]> {
  const locate = locator(release, release, task);
  const all = componentsOf(release).flatMap(({ name, version, purl, files }) =>
    files.map((file) => ({
      file,
      found: { name, version, purl, url: file.url, code: [] as PrebuiltCode[] },
    })),
  );
  await inParallel(all, task, async ({ file, found }) => {
    try {
      found.code = await findPrebuilt(locate.file(file), task);
    } catch (error) {
      task.signal?.throwIfAborted();
      warn(task, `${file.file} cannot be searched for prebuilt code: ${errorMessage(error)}`);
    }
  });
  return all.map(({ found }) => found).filter(({ code }) => code.length > 0);
}
