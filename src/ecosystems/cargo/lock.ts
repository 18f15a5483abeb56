import fs from "node:fs";
import path from "node:path";
import type { Lock } from "../../gateway/backend.js";
import { isFromRegistry, parseCargoLock } from "./lock-format.js";

/** What the Cargo.lock at `file` fixes. */
export function readCargoLock(file: string, root: string): Lock {
  const crates = parseCargoLock(fs.readFileSync(file, "utf8"));
  const sources = new Set(crates.map(({ source = "" }) => source));
  return {
    file: path.relative(root, file),
    packages: crates
      .filter(isFromRegistry)
      .map(({ name, version }) => ({ type: "cargo", name, version })),
    repositories: [...sources].flatMap((source) => {
      const [, url, query, commit] = /^git\+([^?#]+)\??([^#]*)#([\da-f]{40})$/.exec(source) ?? [];
      return url && commit ? [{ url, commit, ref: refOf(new URLSearchParams(query)) }] : [];
    }),
  };
}

/** The ref that Cargo fetches in order to find a locked commit. */
function refOf(query: URLSearchParams): string | undefined {
  const [branch, tag, rev] = ["branch", "tag", "rev"].map((key) => query.get(key));
  if (branch) return `refs/heads/${branch}`;
  if (tag) return `refs/tags/${tag}`;
  if (rev) return rev.startsWith("refs/") ? rev : undefined;
  return "HEAD";
}
