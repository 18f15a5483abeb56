/** A file that says how a project is built, or which versions it takes. */
export interface BuildFile {
  /** Relative to the folder that was asked about. */
  name: string;
  /** One of the parts reads it, or runs a build that it belongs to. */
  read: boolean;
  /**
   * It fixes versions, so a release that builds its language without it is refused. Leave this out
   * for a lock file of another tool than the one that the project says it uses.
   */
  lock?: boolean;
  /** A sentence on how to have it read. */
  remedy?: string;
}

/** The options of a part, with the user's arguments and configuration applied. */
export type PartOptions = Readonly<{ recipe: string } & Record<string, string | undefined>>;
