import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../cache/digest.js";
import type { Stored } from "../../cache/shared-cache.js";
import { HISTORY_FILE, type History, recordingFiles } from "../../run/git-history.js";
import { type Task, warn } from "../../support/events.js";
import { compareText, listed } from "../../support/text.js";
import type { Checkout } from "../checkout.js";
import { leastHistory } from "./least.js";
import { asTyped, type Question, readQuestions } from "./questions.js";

/** Puts the source's whole history where the recording that has `temporary` will find it. */
export function offerHistory({ histories }: Checkout, temporary: string): void {
  const file = recordingFiles(temporary).history;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const offered = histories.map(({ whole, store }, at): History => {
    const objects = `${file}-${at}`;
    fs.cpSync(path.join(store, "objects"), objects, { recursive: true });
    return { ...whole, asked: true, store: objects };
  });
  fs.writeFileSync(file, JSON.stringify(offered));
}

interface ShipOptions extends Task {
  temporary: string;
  pristine: string;
  /** Each folder that was given to `offerHistory`. */
  recordings: readonly string[];
}

/** Gives the files that let an install answer what the recordings asked, and notes that they did. */
export async function shipHistory(
  source: Checkout,
  options: ShipOptions,
): Promise<{ source: Checkout; files: Map<string, Stored> }> {
  const questions = readQuestions(options.recordings);
  const temporary = fs.mkdtempSync(path.join(options.temporary, "history-"));
  const histories: History[] = [];
  for (const history of source.histories) {
    const own = questions.filter((question) => question.path === history.whole.path);
    const workTree = path.join(options.pristine, history.whole.path);
    histories.push(await leastHistory(history, own, { ...options, temporary, workTree }));
  }
  if (!histories.some((history) => history.path === "")) warnOfNoHistory(questions, options);
  if (histories.length === 0) return { source, files: new Map() };

  const text = Buffer.from(
    `${JSON.stringify(histories.sort((a, b) => compareText(a.path, b.path)))}\n`,
  );
  const file = path.join(temporary, HISTORY_FILE);
  fs.writeFileSync(file, text);
  const asksGit = histories.some(({ asked }) => asked);
  return {
    source: asksGit ? { ...source, info: { ...source.info, asksGit } } : source,
    files: new Map([[HISTORY_FILE, { file, sha256: sha256(text), size: text.length }]]),
  };
}

function warnOfNoHistory(questions: readonly Question[], task: Task): void {
  const asked = new Set(questions.filter(({ path }) => path === "").map(asTyped));
  if (asked.size === 0) return;
  warn(
    task,
    `The source has no Git history, so the build got no answer to:${listed([...asked].sort(), 5)}\nA version that it takes from Git will be missing. Release the project's repository instead of a copy of its files.`,
  );
}
