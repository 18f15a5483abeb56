import fs from "node:fs";
import path from "node:path";
import type { Transport } from "../cache/download.js";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { redactUrls } from "../support/secrets.js";
import type { SourceHistory } from "./history/store.js";

export interface CheckoutOptions extends Task {
  /** A branch, tag, commit or Subversion revision. It wins over a `#ref` in the source. */
  ref?: string;
  /** A scratch folder, which the caller removes. */
  temporary: string;
  /** Fetches an archive's URL. */
  transport: Transport;
  offline?: boolean;
  /** The shared cache, which is left out if it lies in the source. */
  cache?: string;
  /** Where the archive will go. It is left out while it is empty, as it is once it holds one. */
  output?: string;
}

/** The options of one checkout, and the real paths of the folders that it must not copy. */
export interface Job extends CheckoutOptions {
  ownFolders: string[];
  /** The pristine tree. */
  tree: string;
  /** A scratch folder that outlasts the checkout. */
  lasting: string;
  /** Gets one for each repository that is taken. */
  histories: SourceHistory[];
}

export function scratchFolder(job: Job, purpose: string): string {
  return fs.mkdtempSync(path.join(job.temporary, `${purpose}-`));
}

export function requireNetwork(job: Job, url: string): void {
  if (!job.offline) return;
  throw new ReleaseError(
    "SOURCE_OFFLINE",
    `${redactUrls(url)} cannot be fetched with --offline.`,
    "Leave out --offline, or release a local copy that has its submodules and LFS content.",
  );
}

/** Whether Git or SSH could ask the user for a password. */
export function hasTerminal(): boolean {
  try {
    fs.closeSync(fs.openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}
