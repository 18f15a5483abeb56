import fs from "node:fs";
import path from "node:path";
import { compareText } from "../support/text.js";
import { encodeName } from "../unpack/names.js";
import { findLeftovers, takeFiles } from "./git-files.js";
import { indexFile, PackWriter } from "./git-formats.js";
import { buildTree, bytesOf, filesOf, type History, linksOf } from "./git-history.js";
import { LEFTOVERS } from "./git-shim.js";

/** Makes `folder` a repository of `history`, whose files are in `workTree`. It needs no Git. */
export function writeRepository(
  folder: string,
  workTree: string,
  history: History,
  ignored: readonly string[] = [],
): void {
  for (const name of ["objects/info", "objects/pack", "refs/heads", "refs/tags", "info", "hooks"])
    fs.mkdirSync(path.join(folder, name), { recursive: true });
  const write = (name: string, lines: readonly string[]): void =>
    fs.writeFileSync(
      path.join(folder, name),
      encodeName(lines.map((line) => `${line}\n`).join("")),
    );
  const pack = new PackWriter(path.join(folder, "objects/pack"), history.algorithm);
  const addTree = (tree: Buffer): string => pack.add("tree", tree);
  const { commits, subtrees, branch, store } = history;

  const ids = commits.map((commit) => pack.add("commit", bytesOf(commit)));
  for (const tag of history.annotations) pack.add("tag", bytesOf(tag));
  for (const blob of history.originals ?? []) pack.add("blob", bytesOf(blob));
  const trees = new Map(history.trees.map(bytesOf).map((tree) => [addTree(tree), tree]));
  const released = subtrees?.[0] ?? linksOf(commits[0]!, "tree")[0]!;
  const tracked = [...filesOf(trees, released)];
  const { committed, index } = takeFiles(workTree, tracked, history, pack);
  fs.writeFileSync(path.join(folder, "index"), indexFile(history.algorithm, index));

  const refs = Object.entries(history.tags).map(([name, id]) => [`refs/tags/${name}`, id]);
  if (branch) refs.push([`refs/heads/${branch}`, ids[0]!]);
  const isAsReleased =
    trees.has(released) &&
    tracked.every(({ id, mode }, at) => committed[at]?.id === id && committed[at].mode === mode);
  const here = isAsReleased ? released : buildTree(committed, addTree);
  // A replacement keeps a commit's name, and gives it the tree of the files that are here.
  [here, ...(subtrees?.slice(1) ?? [])].forEach((tree, at) => {
    const replaced = commits[at]!.replace(/^tree \w+/, `tree ${tree}`);
    if (replaced !== commits[at])
      refs.push([`refs/replace/${ids[at]}`, pack.add("commit", bytesOf(replaced))]);
  });
  pack.flush();

  const present = new Set(ids);
  const shallow = ids.filter((_, at) =>
    linksOf(commits[at]!, "parent").some((id) => !present.has(id)),
  );
  if (shallow.length > 0) write("shallow", shallow);
  if (store) write("objects/info/alternates", [store]);
  refs.sort(([a], [b]) => compareText(a!, b!));
  write(
    "packed-refs",
    refs.map(([name, id]) => `${id} ${name}`),
  );
  // Build scripts read this file without asking Git.
  if (branch)
    fs.mkdirSync(path.dirname(path.join(folder, "refs/heads", branch)), { recursive: true });
  if (branch) write(`refs/heads/${branch}`, [ids[0]!]);
  write("info/exclude", [...(history.ignored ?? []), ...ignored]);
  if (history.asked) {
    const known = [...index.map(({ name }) => name), ...(history.untracked ?? [])];
    write(LEFTOVERS, findLeftovers(workTree, known));
  }
  write("config", settings(history, path.dirname(folder) === workTree ? undefined : workTree));
  write("HEAD", [branch ? `ref: refs/heads/${branch}` : ids[0]!]);
}

function settings({ algorithm, abbreviation = 7, origin }: History, elsewhere?: string): string[] {
  const quoted = (text: string): string =>
    `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  return [
    `[core]\nrepositoryformatversion = ${algorithm === "sha1" ? 0 : 1}`,
    `bare = false\nfilemode = true\nabbrev = ${abbreviation}`,
    elsewhere && `worktree = ${quoted(elsewhere)}`,
    algorithm !== "sha1" && `[extensions]\nobjectformat = ${algorithm}`,
    origin && `[remote "origin"]\nurl = ${quoted(origin)}`,
    // Looking for renames reads earlier files, and packing reads earlier trees.
    "[diff]\nrenames = false\n[gc]\nauto = 0",
    "[log]\nexcludeDecoration = refs/replace/\n[submodule]\nactive = .",
  ].filter((line) => typeof line === "string");
}
