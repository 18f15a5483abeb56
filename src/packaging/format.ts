import type { Task } from "../support/events.js";
import type { Builder } from "./builder.js";
import type { Description } from "./describe.js";
import type { Tarball } from "./tarball.js";

/** One kind of system package. */
export interface PackageFormat {
  /** The commands that a build needs, and the packages that hold them. */
  tools: Readonly<Record<string, string>>;
  /** The tarball's name, up to `.tar`. */
  tarballStem(description: Description): string;
  /** Writes the definition into the folder, and returns its path. */
  write(work: Work, task: Task): string;
  /** Returns the files that the build made. */
  build(work: Work & { definition: string }, builder: Builder): Promise<string[]>;
}

export interface Work {
  description: Description;
  /** Private, and holding only the tarball. */
  folder: string;
  tarball: Tarball;
  /** Where templates are looked for. The last that has one wins. */
  templates: readonly string[];
}
