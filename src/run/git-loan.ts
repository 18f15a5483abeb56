import fs from "node:fs";
import path from "node:path";
import type { ReleaseInfo } from "../recipes/recipe.js";
import { installerOf } from "../recipes/release-layout.js";
import { errorCode } from "../support/errors.js";
import { note, type Task, warn } from "../support/events.js";
import { DISTRIBUTIONS, findCommand, isFolder, readIfPresent, STATE } from "../support/paths.js";
import { HISTORY_FILE, type History, recordingFiles } from "./git-history.js";
import { writeRepository } from "./git-repository.js";
import { gitShim } from "./git-shim.js";

interface LoanOptions extends Task {
  root: string;
  temporary: string;
  release: ReleaseInfo;
}

/** A file that marks a `.git` as one that a run made. */
const MARK = "source-release";

/**
 * Gives the project a repository for the length of a run, and the build a `git` that uses no other
 * for it. `home` is the build's. Returns what takes both away again.
 */
export function lendGit(options: LoanOptions, home: string): () => void {
  const { root, temporary, release } = options;
  const shim = path.join(home, ".local/bin/git");
  const owner = path.join(home, ".local/git-loan");
  if (release.mode === "build" || isLent(owner)) return () => {};
  const recording = release.mode === "create" ? recordingFiles(temporary) : undefined;
  const file = recording?.history ?? path.join(root, DISTRIBUTIONS, HISTORY_FILE);
  const histories = JSON.parse(readIfPresent(file) || "[]") as History[];
  const installer = installerOf(root);
  const kept = [DISTRIBUTIONS, STATE, "parts", "bin/source-release", "debian", ".pc"]
    .concat(installer ? path.basename(installer) : [])
    .map((name) => `/${name}`);

  const made = [shim, owner];
  const takeBack = (): void => {
    for (const place of made) fs.rmSync(place, { recursive: true, force: true, maxRetries: 2 });
  };
  takeBack();
  const workTrees = new Map<string, string | undefined>();
  for (const name of new Set(["", ...histories.map((history) => history.path)])) {
    const folder = path.join(root, name);
    if (!isFolder(folder)) continue;
    const usual = path.join(folder, ".git");
    if (isAbandoned(usual)) fs.rmSync(usual, { recursive: true });
    const standIn = fs.lstatSync(usual, { throwIfNoEntry: false })
      ? path.join(fs.mkdtempSync(path.join(temporary, "git-")), "repository")
      : undefined;
    workTrees.set(name, standIn);
    const history = histories.find((candidate) => candidate.path === name);
    if (!history) continue;
    const place = standIn ?? usual;
    made.push(place);
    fs.mkdirSync(place);
    fs.writeFileSync(path.join(place, MARK), "");
    writeRepository(place, folder, history, name ? [] : kept);
  }

  const git = findCommand("git");
  if (!git && recording && histories.length > 0) {
    note(options, "The machine that builds has no Git, so the build cannot ask it for a version.");
  } else if (!git && histories.some(({ asked }) => asked)) {
    const message =
      "The build ran Git when the release was made, and this machine has none. What it took from Git, such as its version, may now be missing: install git.";
    warn(options, message);
  }
  fs.mkdirSync(path.dirname(shim), { recursive: true });
  fs.writeFileSync(owner, JSON.stringify([process.pid, temporary]));
  if (git) {
    const script = gitShim({ git, root, workTrees, kept, questions: recording?.questions });
    fs.writeFileSync(shim, script, { mode: 0o755 });
  }
  return takeBack;
}

/** Whether a run that is still going wrote `owner`: a build may itself run the installer. */
function isLent(owner: string): boolean {
  try {
    const [pid, temporary] = JSON.parse(readIfPresent(owner)) as [number, string];
    return pid !== process.pid && fs.existsSync(temporary) && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** Whether a run that was killed left `repository`, and nobody has committed to it since. */
function isAbandoned(repository: string): boolean {
  const has = (name: string): boolean => fs.existsSync(path.join(repository, name));
  return has(MARK) && !has("COMMIT_EDITMSG");
}
