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
  await runProcess("rm", ["-rf", folder]).catch(() => {});
  await removeTree(folder);
}
