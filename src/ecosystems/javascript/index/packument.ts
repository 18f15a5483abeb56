/** The page of one package. */
export interface Packument {
  name: string;
  "dist-tags"?: Record<string, string>;
  versions: Record<string, Version>;
  time?: Record<string, string>;
  /** The short form of a page has this in place of `time`. */
  modified?: string;
}

export interface Version {
  dist?: { tarball?: string; integrity?: string; shasum?: string };
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  deprecated?: unknown;
  os?: unknown;
  cpu?: unknown;
  libc?: unknown;
  engines?: unknown;
}

export function parsePackument(body: Buffer): Packument | undefined {
  try {
    const page = JSON.parse(body.toString()) as Packument;
    const valid =
      typeof page.name === "string" &&
      Object.values(page.versions).every((version) => typeof version === "object" && version);
    return valid ? page : undefined;
  } catch {
    return undefined;
  }
}
