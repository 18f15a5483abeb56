import { ReleaseError } from "../../support/errors.js";

/** What each tool prints when it refuses its lock file, with that file and the one that it is made from. */
const STALE: ReadonlyArray<[RegExp, tool: string, lock: string, manifest: string]> = [
  [/lockfile at `[^`]*uv\.lock` needs to be updated/, "uv", "uv.lock", "pyproject.toml"],
  [/changed significantly since poetry\.lock/, "poetry", "poetry.lock", "pyproject.toml"],
  [/Lockfile (hash doesn't match|doesn't satisfy)[^:]*$/, "pdm", "pdm.lock", "pyproject.toml"],
  [/Your Pipfile\.lock \(.*\) is out of\s+date/, "pipenv", "Pipfile.lock", "Pipfile"],
];

/** For these tools as a shell command runs them. The recipes check lock files themselves. */
export function explainPython(output: string): ReleaseError | undefined {
  const [, tool, lock, manifest] = STALE.find(([sign]) => sign.test(output)) ?? [];
  if (tool)
    return new ReleaseError(
      "LOCK_STALE",
      `${lock} does not match ${manifest}.`,
      `Run \`${tool} lock\` and commit the file.`,
    );
  const changed = /DO NOT MATCH THE HASHES.*\n\s+([^\s@]+)/.exec(output)?.[1];
  if (changed)
    return new ReleaseError(
      "LOCK_STALE",
      `The file that was served for ${changed} does not have a locked digest.`,
      "Find out why it differs. If it is to be trusted, lock it again and commit the lock file.",
    );
  const unpinned = /all requirements must have their versions pinned.*\n\s+(\S+)/.exec(output)?.[1];
  if (unpinned)
    return new ReleaseError(
      "LOCK_STALE",
      `The requirements have digests, but do not pin ${unpinned}, which the build needs.`,
      "Compile the requirements file again with this Python, and commit it.",
    );
  return undefined;
}
