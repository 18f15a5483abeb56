import fs from "node:fs";
import path from "node:path";
import { bytesOf, type History, linksOf, objectId } from "../../run/git-history.js";
import { writeRepository } from "../../run/git-repository.js";
import { type Task, warn } from "../../support/events.js";
import { listed } from "../../support/text.js";
import {
  asTyped,
  canRepeat,
  folderFor,
  type Question,
  readsFiles,
  readsInput,
} from "./questions.js";
import { listTrees, readObjects, type SourceHistory, tryGit } from "./store.js";

/** What ships only where an answer depends on it. */
const EXTRAS = ["originals", "branch", "origin", "abbreviation"] as const;

/** How much of a history is kept. The counts are of commits, whose parents come along. */
interface Extent {
  commits: number;
  trees: number;
  extras: ReadonlyArray<(typeof EXTRAS)[number]>;
}

type Context = Task & { temporary: string; workTree: string };

/**
 * The least of `source` that gives `questions` the answers that the recording had. It is found by
 * asking again, since no reading of a command's options would know what each one needs.
 */
export async function leastHistory(
  source: SourceHistory,
  questions: readonly Question[],
  context: Context,
): Promise<History> {
  const least: Extent = { commits: source.near, trees: 0, extras: [] };
  const shipped = async (extent: Extent): Promise<History> => ({
    ...(await cut(source, extent, context.signal)),
    ...(questions.length > 0 ? { asked: true } : { ignored: undefined }),
  });
  if (questions.length === 0) return shipped(least);

  const count = source.ids.length;
  let enough: Extent = { commits: count, trees: Infinity, extras: EXTRAS };
  const repeatable = questions.filter(canRepeat);
  // Storing the files is most of what a trial costs.
  const asked = questions.some(readsFiles);
  const trial = async (extent: Extent) => asker(context, { ...(await shipped(extent)), asked });
  const ask = await trial(enough);
  const expected = new Map<Question, string>();
  const unanswered: string[] = [];
  for (const question of repeatable) {
    const { answer, lacking } = await ask(question);
    expected.set(question, answer);
    if (lacking) unanswered.push(asTyped(question));
  }
  if (unanswered.length > 0) {
    const message = `A release holds no earlier versions of files, so Git could not answer the build's:`;
    warn(context, message + listed(unanswered));
  }
  if (questions.some(readsInput)) return shipped({ ...enough, trees: count });

  const suffices = async (change: Partial<Extent>): Promise<boolean> => {
    const ask = await trial({ ...enough, ...change });
    for (const [question, answer] of expected)
      if ((await ask(question)).answer !== answer) return false;
    enough = { ...enough, ...change };
    return true;
  };
  const shrink = async (key: "commits" | "trees", most: number): Promise<void> => {
    for (let more = 0; least[key] + more < most; more = 2 * more || 1)
      if (await suffices({ [key]: least[key] + more })) return;
    enough = { ...enough, [key]: most };
  };
  if (await suffices(least)) return shipped(least);
  await shrink("commits", count);
  await shrink("trees", enough.commits);
  if (!(await suffices({ extras: [] }))) {
    for (const extra of EXTRAS)
      await suffices({ extras: enough.extras.filter((kept) => kept !== extra) });
  }
  return shipped(enough);
}

async function cut(source: SourceHistory, extent: Extent, signal?: AbortSignal): Promise<History> {
  const { whole, ids, roots, store } = source;
  const first = (count: number): Set<string> => {
    const parents = whole.commits.slice(0, count).flatMap((commit) => linksOf(commit, "parent"));
    return new Set([ids[0]!, ...ids.slice(0, count), ...parents]);
  };
  const among = <T>(names: Set<string>, items: T[]): T[] =>
    items.filter((_, at) => names.has(ids[at]!));
  const kept = first(extent.commits);
  const annotations = whole.annotations.filter((tag) => kept.has(linksOf(tag, "object")[0]!));
  const tagIds = new Set(annotations.map((tag) => objectId(whole.algorithm, "tag", bytesOf(tag))));
  const history: History = {
    ...whole,
    commits: among(kept, whole.commits),
    subtrees: whole.subtrees && among(kept, whole.subtrees),
    tags: Object.fromEntries(
      Object.entries(whole.tags).filter(([, id]) => kept.has(id) || tagIds.has(id)),
    ),
    annotations,
  };
  for (const extra of EXTRAS) if (!extent.extras.includes(extra)) delete history[extra];
  if (extent.trees === Infinity) return { ...history, store: path.join(store, "objects") };
  if (extent.trees === 0) return history;
  const names = await listTrees(store, among(first(extent.trees), roots), signal);
  return { ...history, trees: await readObjects(store, "tree", names, signal) };
}

/** Makes a repository of `history`, always in the same place, and returns what asks it. */
async function asker({ temporary, workTree, signal }: Context, history: History) {
  const repository = path.join(temporary, "asked");
  await fs.promises.rm(repository, { recursive: true, force: true });
  writeRepository(repository, workTree, history);
  // A relative date would otherwise differ from one asking to the next.
  const env = { GIT_TEST_DATE_NOW: "4000000000", GIT_OPTIONAL_LOCKS: "0" };
  return async (question: Question) => {
    const call = { cwd: folderFor(question, workTree), env, signal };
    const { failed, stdout, stderr } = await tryGit(repository, question.args, call);
    const lacking =
      failed && /(unable to|cannot|could not) read|bad file|invalid object/i.test(stderr);
    return { answer: `${failed} ${stdout}`, lacking };
  };
}
