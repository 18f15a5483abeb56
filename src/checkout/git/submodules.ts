import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import { warn } from "../../support/events.js";
import { isInside } from "../../support/paths.js";
import { redactUrls } from "../../support/secrets.js";
import type { Job } from "../options.js";
import { findCommit, localPath, openRepository, originOf, type Remote } from "./repository.js";
import { ask, fields, type GitOptions } from "./run.js";

/**
 * Where to take the submodule at `place` in the work tree `root` from. A copy on this machine that
 * has `commit` comes first: it needs no network, and the commit may not have been pushed.
 */
export async function locateSubmodule(
  job: Job,
  parent: Remote,
  root: string,
  place: string,
  commit: string,
): Promise<{ remote: Remote; access?: GitOptions } | undefined> {
  const { name = place, url, update } = await readSettings(job, root, place);
  if (update === "none") return undefined;
  // As in Git, a URL that a repository gives may use only the protocols that are safe for that.
  const access = { env: { GIT_PROTOCOL_FROM_USER: "0" } };
  if (typeof parent === "string") {
    if (!url) return unlisted(job, place);
    const remote = resolveUrl(parent, url);
    if (localPath(remote))
      throw unusable(place, remote, "a remote source may not name a local path");
    return { remote, access };
  }

  const modules = path.join(parent.store, "modules");
  const upstream = url && resolveUrl((await originOf(job, parent)) ?? parent.root, url);
  const copies = [
    path.join(parent.root, place),
    isInside(modules, path.join(modules, name)) && path.join(modules, name),
    ...[url && resolveUrl(parent.root, url), upstream]
      .map((address) => address && localPath(address))
      .flatMap((folder) => (folder ? [folder, `${folder}.git`] : [])),
  ];
  for (const copy of copies) {
    const folder = copy && path.resolve(parent.root, copy);
    const remote = folder && fs.existsSync(folder) && (await openRepository(folder, job));
    if (remote && (await findCommit(job, remote.root, commit))) return { remote };
  }
  if (!upstream) return unlisted(job, place);
  if (localPath(upstream)) throw unusable(place, upstream, `no repository there has ${commit}`);
  return { remote: upstream, access };
}

async function readSettings(
  job: Job,
  root: string,
  place: string,
): Promise<Partial<Record<"name" | "url" | "update", string>>> {
  const listing = await ask(job, root, ["config", "-z", "--file", ".gitmodules", "--list"]);
  const settings = new Map(
    fields(listing).map((field) => field.split(/\n(.*)/s, 2) as [string, string]),
  );
  for (const [key, value] of settings) {
    const name = /^submodule\.(.*)\.path$/.exec(key)?.[1];
    if (name === undefined || value?.replace(/\/+$/, "") !== place) continue;
    const [url, update] = ["url", "update"].map((last) =>
      settings.get(`submodule.${name}.${last}`),
    );
    return { name, url, update };
  }
  return {};
}

/** Each `../` takes one segment off the parent's address, which may be scp-style. */
function resolveUrl(parent: string, url: string): string {
  const [steps] = /^(\.\.?\/)+/.exec(url) ?? [];
  if (!steps) return url;
  let base = `${parent.replace(/\/+$/, "")}/`;
  for (const step of steps.split("/")) {
    if (step === "..") base = base.replace(/[^/:]+\/$/, "");
  }
  return base + url.slice(steps.length);
}

function unlisted(job: Job, place: string): undefined {
  warn(job, `${place} is a submodule with no URL in .gitmodules, so it stays empty.`);
}

function unusable(place: string, url: string, reason: string): ReleaseError {
  return new ReleaseError(
    "SOURCE_SUBMODULE",
    `The submodule ${place} cannot be taken from ${redactUrls(url)}: ${reason}.`,
    "Correct its URL in .gitmodules, or release a work tree in which it is checked out.",
  );
}
