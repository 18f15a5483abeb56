/** A package that a part installed. docs/reference/archive.md describes each field. */
export interface Dependency {
  /** A package-URL type, with the name and version that the package gives itself. */
  type: string;
  name: string;
  version: string;
  /** The strongest reason to have it: `run` before `build` before `test`. */
  need: "run" | "build" | "test";
  /** Those that need it directly, each as `TYPE:NAME@VERSION`. `""` is the project. */
  neededBy: string[];
  /** Absent for a package from an index. It holds no secret and no absolute path. */
  origin?: DependencyOrigin;
  /** As declared. Given at least where `origin` is, since no package file need then say it. */
  license?: string;
  /** It has an install script, and that was run. */
  ranScript?: boolean;
  /** Only running the tests installed it. */
  byTests?: boolean;
}

export type DependencyOrigin =
  | { kind: "url"; url: string }
  | { kind: "git"; url: string; commit: string }
  /** A folder or an archive in the source, relative to the project. */
  | { kind: "source"; path: string }
  /** A folder in the package `parent`, given as in `neededBy`. */
  | { kind: "inside"; parent: string; path: string };
