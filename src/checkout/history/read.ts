import fs from "node:fs";
import path from "node:path";
import { makeRepository } from "../../gateway/git/repository.js";
import { bytesOf, filesOf, type History, linksOf, objectId } from "../../run/git-history.js";
import { readIfPresent } from "../../support/paths.js";
import { redactUrls } from "../../support/secrets.js";
import { localPath } from "../git/repository.js";
import { ask, git } from "../git/run.js";
import type { Job } from "../options.js";
import { parentsOf } from "../walk.js";
import { listGit, listTrees, readGit, readObjects } from "./store.js";

interface Taken {
  /** The top of a work tree. */
  clone: string;
  prefix: string;
  commit: string;
  /** Where its files were put. */
  tree: string;
  changed: readonly string[];
  untracked?: string[];
  branch?: string;
  origin?: string;
}

/** Listing a commit's trees is slow, and every recording pays for it. */
const COMMITS_WITH_TREES = 5000;

/** Adds the history of what was taken to the job's, in a form that needs the source no more. */
export async function readHistory(job: Job, taken: Taken): Promise<void> {
  const { clone, prefix, commit, branch, origin } = taken;
  const { signal } = job;
  const algorithm = commit.length === 40 ? "sha1" : "sha256";
  const tagFormat = "--format=%(objectname) %(refname:strip=2)";
  const [store, listing, nearest, short] = await Promise.all([
    borrowObjects(job, clone, algorithm),
    git(job, clone, ["for-each-ref", `--merged=${commit}`, tagFormat, "refs/tags"]),
    ask(job, clone, ["describe", "--tags", "--abbrev=0", commit]),
    git(job, clone, ["rev-parse", "--short", commit], { config: ["core.abbrev=auto"] }),
  ]);
  const tags = new Map([...listing.matchAll(/^(\w+) (.+)$/gm)].map(([, id, name]) => [name!, id!]));
  const ids = await listGit(store, ["rev-list", "--date-order", commit], { signal });
  const commits = await readObjects(store, "commit", ids, signal);
  const subtrees = prefix ? await subtreesOf(job, store, ids, prefix, algorithm) : undefined;
  const roots = subtrees ?? commits.map((text) => linksOf(text, "tree")[0]!);
  const trees = await readObjects(
    store,
    "tree",
    await listTrees(store, [roots[0]!], signal),
    signal,
  );

  const changed = new Set(taken.changed);
  const byId = new Map(trees.map(bytesOf).map((tree) => [objectId(algorithm, "tree", tree), tree]));
  const originals = [...filesOf(byId, roots[0]!)].filter(({ name }) => changed.has(name));
  const whole: History = {
    path: path.relative(job.tree, taken.tree),
    algorithm,
    commits,
    subtrees,
    tags: Object.fromEntries(tags),
    annotations: await readObjects(store, "tag", [...tags.values()], signal),
    trees,
    changed: [...changed].sort(),
    untracked: taken.untracked?.length ? taken.untracked : undefined,
    originals: await readObjects(
      store,
      "blob",
      originals.map(({ id }) => id),
      signal,
    ),
    branch,
    origin: origin && !localPath(origin) ? withoutLogin(origin) : undefined,
    abbreviation: short.trim().length,
    ignored: ignoredFromAbove(clone, prefix),
  };

  const tag = tags.get(nearest ?? "");
  const range = tag
    ? await listGit(store, ["rev-list", "--boundary", commit, `^${tag}`], { signal })
    : [];
  const boundary = new Set(range.filter((id) => id.startsWith("-")).map((id) => id.slice(1)));
  const near = Math.max(
    0,
    ids.findLastIndex((id) => boundary.has(id)),
  );

  const lines = await listTrees(store, roots.slice(0, COMMITS_WITH_TREES), signal);
  await readGit(store, ["pack-objects", "--quiet", "--window=0", "objects/pack/pack"], {
    lines,
    signal,
  });
  for (const name of ["objects/info/alternates", "shallow"])
    fs.rmSync(path.join(store, name), { force: true });
  job.histories.push({ whole, ids, roots, near, store });
}

/** A repository that sees the objects of `clone`. It has no remote, so Git fetches none that lack. */
async function borrowObjects(job: Job, clone: string, algorithm: string): Promise<string> {
  const store = makeRepository(fs.mkdtempSync(path.join(job.lasting, "history-")));
  const common = (await git(job, clone, ["rev-parse", "--git-common-dir"])).replace(/\n$/, "");
  const original = (name: string): string => path.resolve(clone, common, name);
  const quoted = original("objects").replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
  fs.writeFileSync(path.join(store, "objects/info/alternates"), `"${quoted}"\n`);
  if (fs.existsSync(original("shallow")))
    fs.copyFileSync(original("shallow"), path.join(store, "shallow"));
  if (algorithm !== "sha1") {
    const text = `[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = ${algorithm}\n`;
    fs.writeFileSync(path.join(store, "config"), text);
  }
  return store;
}

async function subtreesOf(
  { signal }: Job,
  store: string,
  ids: readonly string[],
  prefix: string,
  algorithm: string,
): Promise<string[]> {
  const empty = objectId(algorithm, "tree", Buffer.alloc(0));
  if (prefix.includes("\n")) return ids.map(() => empty);
  const lines = ids.map((id) => `${id}:${prefix.slice(0, -1)}`);
  const found = await listGit(store, ["cat-file", "--batch-check"], { lines, signal });
  return found.map((line) => /^(\w+) tree \d+$/.exec(line)?.[1] ?? empty);
}

/** The patterns of the `.gitignore` files above `prefix`, as they apply from inside it. */
function ignoredFromAbove(clone: string, prefix: string): string[] {
  return ["", ...parentsOf(prefix)].slice(0, -1).flatMap((folder) => {
    const below = folder ? prefix.slice(folder.length + 1) : prefix;
    const lines = readIfPresent(path.join(clone, folder, ".gitignore")).split(/\r?\n/);
    return lines.flatMap((line) => {
      const [, not, pattern] = /^(!?)([^#].*)$/.exec(line) ?? [];
      if (!pattern) return [];
      if (!pattern.slice(0, -1).includes("/") || pattern.startsWith("**/")) return [line];
      const steps = pattern.replace(/^\//, "").split("/");
      const fits = parentsOf(below).every((parent) =>
        ["*", path.basename(parent)].includes(steps.shift()!),
      );
      return fits && steps[0] ? [`${not}/${steps.join("/")}`] : [];
    });
  });
}

function withoutLogin(url: string): string {
  return redactUrls(url.replace(/^(https?:\/\/)[^/]*@/i, "$1"));
}
