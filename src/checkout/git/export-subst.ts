import fs from "node:fs";
import { decodeName, encodeName, onDisk } from "../../unpack/names.js";
import type { Job } from "../options.js";
import { ABBREVIATION } from "./repository.js";
import { git } from "./run.js";

const PLACEHOLDER = /\$Format:([^$\0]*)\$/g;

/** Fills in the `$Format:...$` placeholders of `files` in `tree`, as `git archive` would. */
export async function expandFormats(
  job: Job,
  repository: string,
  commit: string,
  tree: string,
  files: readonly string[],
): Promise<void> {
  const values = new Map<string, string>();
  for (const name of files) {
    const file = onDisk(tree, name);
    if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isFile()) continue;
    const text = decodeName(fs.readFileSync(file));
    // Versioneer prefers these to Git, and makes "unknown" of a commit that has no tag of its own.
    if (text.includes("git_refnames") && !(await expand(job, repository, commit, "%D"))) continue;
    for (const [, format = ""] of text.matchAll(PLACEHOLDER)) {
      if (!values.has(format)) values.set(format, await expand(job, repository, commit, format));
    }
    const expanded = text.replace(PLACEHOLDER, (_, format: string) => values.get(format) ?? "");
    if (expanded !== text) fs.writeFileSync(file, encodeName(expanded));
  }
}

/** What would change while the commit does not is pinned: branches, lengths and relative dates. */
async function expand(job: Job, cwd: string, commit: string, format: string): Promise<string> {
  const listing = ["for-each-ref", `--points-at=${commit}`, "--format=tag: %(refname:strip=2)"];
  const tags = /%[-+ ]?[dD]|%\(decorate/.test(format)
    ? (await git(job, cwd, [...listing, "--sort=-refname", "refs/tags"])).trim()
    : "";
  const names = tags.replaceAll("\n", ", ").replaceAll("%", "%%");
  const stable = format.replace(/%(?:%|[-+ ]?([dD]|\(decorate[^)]*\)|[ac][rh]))/g, (whole, key) => {
    if (!key) return whole;
    if (/^[ac]/.test(key)) return `%${key[0]}i`;
    return key === "D" ? names : names && ` (${names})`;
  });
  const flags = ["--no-show-signature", "--no-notes", "--no-color", "--date=default"];
  return git(job, cwd, ["log", "-1", ...flags, `--pretty=format:${stable}`, commit, "--"], {
    config: [`core.abbrev=${ABBREVIATION}`, "i18n.logOutputEncoding=UTF-8", "mailmap.file="],
  });
}
