import type { Task } from "../support/events.js";
import type { Builder } from "./builder.js";
import type { Description } from "./describe.js";
import type { Tarball } from "./tarball.js";
import type { Vendored } from "./vendor/vendor.js";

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
  /** Private, and holding only the tarballs and the signature. All that is put here is published. */
  folder: string;
  tarball: Tarball;
  vendored?: Vendored;
  /** The file that holds the tarball's signature. */
  signature?: string;
  /** The public key that made it, in armour. */
  key?: string;
  /** Where templates are looked for. The last that has one wins. */
  templates: readonly string[];
}
