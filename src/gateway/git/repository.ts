import fs from "node:fs";
import path from "node:path";
import { readIfPresent } from "../../support/paths.js";
import { readProcess } from "../../support/processes.js";

/** An environment in which no setting of the user's or the system's changes what Git writes. */
export const PLAIN_GIT = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
};

export function plainGit(
  repository: string,
  args: readonly string[],
  input?: string,
): Promise<string> {
  return readProcess("git", [`--git-dir=${repository}`, ...args], { env: PLAIN_GIT, input });
}

/** Makes `folder` a bare repository. Unlike `git init`, several processes may do so at once. */
export function makeRepository(folder: string): string {
  for (const name of ["objects/info", "objects/pack", "refs"]) {
    fs.mkdirSync(path.join(folder, name), { recursive: true });
  }
  const head = path.join(folder, "HEAD");
  const text = "ref: refs/heads/main\n";
  if (readIfPresent(head) !== text) fs.writeFileSync(head, text);
  return folder;
}

/** Those of `names` that `repository` holds. */
export async function presentObjects(
  repository: string,
  names: readonly string[],
): Promise<Set<string>> {
  const input = names.map((name) => `${name}\n`).join("");
  const listing = await plainGit(repository, ["cat-file", "--batch-check=%(objectname)"], input);
  return new Set(listing.split("\n").filter((line) => /^[\da-f]{40}$/.test(line)));
}

/** Replaces the refs of a repository that only this process uses. */
export function writeRefs(
  repository: string,
  refs: Iterable<[name: string, object: string]>,
): void {
  const lines = [...refs]
    .filter(([name]) => /^refs\/[^\s^]+$/.test(name))
    .map(([name, object]) => `${object} ${name}\n`);
  const file = path.join(repository, "packed-refs");
  fs.writeFileSync(`${file}.next`, lines.join(""));
  fs.renameSync(`${file}.next`, file);
}
