/** Where a release's source came from, as the manifest holds it. */
export interface SourceInfo {
  kind: "folder" | "git" | "svn" | "archive";
  /** Of a remote source, without secrets. Never a local path, which would change the bytes. */
  url?: string;
  /** A Git commit, or the Subversion revision that last changed the source. */
  commit?: string;
  /** `git describe --tags --long --abbrev=12`, where a tag leads to the commit. */
  describe?: string;
  /** Of the commit, in seconds. */
  time?: number;
  /** Set for a work tree that differs from its commit. */
  dirty?: boolean;
  /** Set where the build ran Git on the project's own repository. */
  asksGit?: boolean;
}
