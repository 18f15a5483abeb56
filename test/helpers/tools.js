import { execFileSync, spawnSync } from "node:child_process";
import { test } from "vitest";
import { folder } from "./files.js";

/** `test`, or a skipped test whose name gives the reason when one of `commands` is missing. */
export function testWith(...commands) {
  const missing = commands.filter(
    (command) => spawnSync("sh", ["-c", 'command -v "$1"', "sh", command]).status !== 0,
  );
  if (missing.length === 0) return test;
  return (name, ...rest) => test.skip(`${name} (needs ${missing.join(", ")})`, ...rest);
}

const identity = { NAME: "Test", EMAIL: "test@example.org", DATE: "2024-03-01T12:00:00Z" };
const gitEnvironment = { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null" };
for (const [key, value] of Object.entries(identity)) {
  gitEnvironment[`GIT_AUTHOR_${key}`] = gitEnvironment[`GIT_COMMITTER_${key}`] = value;
}

/** Runs git with a fixed author and date, and returns what it printed. */
export function git(cwd, ...args) {
  const options = { cwd, env: gitEnvironment, encoding: "utf8", stdio: "pipe" };
  return execFileSync("git", ["-c", "protocol.file.allow=always", ...args], options).trim();
}

/** Commits everything in `root`, making it a repository on `main` if need be. Returns the commit. */
export function commit(root, message = "Commit") {
  git(root, "init", "-q", "-b", "main");
  git(root, "add", "-A");
  git(root, "commit", "-q", "--allow-empty", "-m", message);
  return git(root, "rev-parse", "HEAD");
}

/** A new repository whose one commit holds `files`. */
export function repository(files) {
  const root = folder(files);
  commit(root);
  return root;
}
