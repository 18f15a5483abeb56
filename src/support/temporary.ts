import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { toReleaseError } from "./errors.js";
import { note, type Task } from "./events.js";
import { removeTree } from "./paths.js";
import { removeIfKilled, runProcess } from "./processes.js";

/** Gives `work` a private folder and removes it afterwards. Whatever `work` throws gets a code. */
export async function withTemporary<T>(
  task: Task & { keepTemp?: boolean },
  work: (folder: string) => Promise<T>,
): Promise<T> {
  let folder: string | undefined;
  let callOff: (() => void) | undefined;
  try {
    task.signal?.throwIfAborted();
    folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "source-release-")));
    if (!task.keepTemp) callOff = removeIfKilled(folder);
    return await work(folder);
  } catch (error) {
    throw toReleaseError(error, task.signal);
  } finally {
    if (folder && task.keepTemp) note(task, `Temporary files are kept in ${folder}`);
    else if (folder) await discardTree(folder);
    callOff?.();
  }
}

/** Like `removeTree`, and several times faster on a tree as large as a build leaves. */
export async function discardTree(folder: string): Promise<void> {
  const remove = (targets: string[]): Promise<unknown> =>
    runProcess("rm", ["-rf", "--", ...targets]).catch(() => {});
  const branches = branchesOf(folder);
  if (branches.length >= MANY_BRANCHES) {
    const count = Math.min(os.availableParallelism(), 4);
    const share = (turn: number): string[] => branches.filter((_, at) => at % count === turn);
    await Promise.all(Array.from({ length: count }, (_, turn) => remove(share(turn))));
  }
  await remove([folder]);
  await removeTree(folder);
}

const MANY_BRANCHES = 64;

/** The folders of the first level under `folder` that has many. Links are not followed. */
function branchesOf(folder: string): string[] {
  let level = [folder];
  try {
    if (!fs.lstatSync(folder).isDirectory()) return [];
    for (let depth = 0; depth < 5 && level.length < MANY_BRANCHES; depth++) {
      level = level.flatMap((parent) =>
        fs
          .readdirSync(parent, { withFileTypes: true })
          .filter((entry) => entry.isDirectory())
          .map(({ name }) => path.join(parent, name)),
      );
    }
  } catch {
    return [];
  }
  return level;
}
