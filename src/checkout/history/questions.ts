import fs from "node:fs";
import path from "node:path";
import { recordingFiles } from "../../run/git-history.js";
import { readIfPresent } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";

/** A Git command that a build ran on the project. */
export interface Question {
  /** The work tree, in the project. */
  path: string;
  /** Where it ran, in the work tree. */
  folder: string;
  args: string[];
}

/** Commands that go to no server and write to no work tree, so that they can be run again. */
const REPEATABLE =
  /^(describe|log|whatchanged|shortlog|show|show-ref|rev-list|rev-parse|name-rev|merge-base|tag|branch|for-each-ref|symbolic-ref|status|diff(-\w+)?|ls-files|ls-tree|cat-file|archive|blame)$/;
const WRITES = /^(--output|--remote|--exec|-o)/;

/** What the builds asked that ran in `temporaries`; each question once. */
export function readQuestions(temporaries: readonly string[]): Question[] {
  const questions = new Map<string, Question>();
  for (const temporary of temporaries) {
    const words = readIfPresent(recordingFiles(temporary).questions).split("\0");
    for (let at = 0; at + 3 < words.length;) {
      const [path = "", folder = "", count] = words.slice(at, (at += 3));
      const question = { path, folder, args: words.slice(at, (at += Number(count))) };
      if (isAboutHistory(question.args)) questions.set(JSON.stringify(question), question);
    }
  }
  return [...questions.values()];
}

export function canRepeat({ args }: Question): boolean {
  return !args.some((word) => WRITES.test(word));
}

/** Whether it took its subjects from its input, which was not noted. */
export function readsInput({ args }: Question): boolean {
  return args.some((word) => /^--(stdin|batch)/.test(word));
}

/** Whether its answer may depend on what files hold. */
export function readsFiles({ args: [command, ...rest] }: Question): boolean {
  const isPlain = (word: string): boolean =>
    /^(-\d+|-[ns]\d*|--(format|pretty|date|max-count|abbrev|no-).*|[^-].*)$/.test(word);
  if (command === "log" || (command === "show" && rest.includes("-s")))
    return !rest.every(isPlain) || rest.some((word) => /^[\w^~]*:/.test(word));
  return !/^(describe|rev-list|rev-parse|ls-files|tag|branch|symbolic-ref|config|remote)$/.test(
    command!,
  );
}

/** The folder to ask in again, where those that the build made are gone. */
export function folderFor({ folder }: Question, workTree: string): string {
  while (!fs.existsSync(path.join(workTree, folder))) folder = path.dirname(folder);
  return path.join(workTree, folder);
}

export function asTyped({ args }: Question): string {
  return ["git", ...args].map(shellQuote).join(" ");
}

function isAboutHistory([command = "", ...rest]: string[]): boolean {
  if (command === "remote") return /^(|-v|--verbose|get-url)$/.test(rest[0] ?? "");
  if (command !== "config") return REPEATABLE.test(command);
  const names = rest.filter((word) => !/^(get|--get(-all|-regexp)?|--local|-z|--null)$/.test(word));
  return names.length === 1 && /^\^?remote\b/.test(names[0]!);
}
