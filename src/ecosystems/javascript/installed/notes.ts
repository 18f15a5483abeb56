import type { Package } from "../package-json.js";
import type { Edge, Installed } from "./graph.js";

/** What a package manager has noted of an install, and the packages' own files do not say. */
export interface Notes {
  /**
   * What a package was resolved to, if that is not a registry's version. A path starts from the
   * project's folder. `asked` are the edges that lead to it.
   */
  source(installed: Installed, asked: readonly Edge[]): string | undefined;
  /** Which of `scripted`, the packages that have install scripts, had them run. */
  ran(scripted: readonly Installed[]): Installed[] | Promise<Installed[]>;
  /** Whether a package that nothing needs is there by a slip of some versions of the manager. */
  isStray?(installed: Installed): boolean;
}

export type ReadNotes = (top: Package) => Notes;
