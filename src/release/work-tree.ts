import fs from "node:fs";
import path from "node:path";
import type { Checkout } from "../checkout/checkout.js";
import { copyTree } from "../checkout/copy-tree.js";
import { offerHistory } from "../checkout/history/ship.js";
import { discardTree } from "../support/temporary.js";
import { listFolder } from "../checkout/walk.js";
import { STATE } from "../support/paths.js";
import { onDisk } from "../unpack/names.js";

/** The copy of the source in which a release is recorded, once for each machine. */
export class WorkTree {
  readonly root: string;
  /** The private folder of each run. */
  readonly runs: string[] = [];

  constructor(
    private readonly options: {
      source: Checkout;
      pristine: string;
      temporary: string;
      epoch: number;
      signal?: AbortSignal;
    },
  ) {
    this.root = path.join(options.temporary, "work", "project");
  }

  copy(): Promise<void> {
    const { pristine, epoch, signal } = this.options;
    return copyTree(pristine, this.root, { mtime: epoch, signal });
  }

  /** Makes the copy pristine again, if it has been built in. Gives the next run's private folder. */
  readonly begin = async (): Promise<string> => {
    if (this.runs.length > 0) await discardTree(this.root).then(() => this.copy());
    const folder = path.join(this.options.temporary, `tools${this.runs.length || ""}`);
    fs.mkdirSync(folder);
    offerHistory(this.options.source, folder);
    this.runs.push(folder);
    return folder;
  };

  /** Whether the last run left every file as it was, and added none. */
  isUnchanged(folder = ""): boolean {
    const { pristine, epoch } = this.options;
    return listFolder(this.root, folder).every(({ path: name, stats }) => {
      if (name === STATE) return true;
      if (!fs.lstatSync(onDisk(pristine, name), { throwIfNoEntry: false })) return false;
      if (stats.isDirectory()) return this.isUnchanged(name);
      return !stats.isFile() || stats.mtimeMs === epoch * 1000;
    });
  }

  /**
   * Even with no sandbox, the proof must find nothing where a recording made it. The folders are
   * moved at once, so nothing need wait for the promise, which is of their removal and cannot fail.
   */
  setAside(keep?: boolean): Promise<unknown> {
    const moved = [this.root, ...(keep ? [] : this.runs)].map((folder) => {
      fs.renameSync(folder, `${folder}-built`);
      return `${folder}-built`;
    });
    return Promise.allSettled(keep ? [] : moved.map(discardTree));
  }
}
