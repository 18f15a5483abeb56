import { copy, must, sh } from "./bench.js";
import { PROJECT } from "./registry.js";

/** A copy of the project as users have one: a Git repository, with the lock file that `lock` writes. */
export async function lockedProject(lock, env) {
  const source = copy(PROJECT);
  await sh(`${lock}; rm -rf node_modules; git init -q; git add .`, { cwd: source, env });
  const author = ["-c", "user.name=Bench", "-c", "user.email=bench@example.org"];
  await must("git", [...author, "commit", "-qm", "Start"], { cwd: source, env });
  return source;
}
