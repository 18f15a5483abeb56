import { STATE } from "./paths.js";

/** What `--standalone` adds to the manifest. */
export interface Standalone {
  /** The shell script that starts the installer: `install.sh`, unless the project has one. */
  script: string;
  /** Node comes first. */
  toolchains: ShippedToolchain[];
}

/** A toolchain as a tar archive, which unpacks at the release's top into `toolchainFolder`. */
export interface ShippedToolchain {
  name: string;
  version: string;
  /** An SPDX expression. */
  license: string;
  /** The programs in its `bin` folder. */
  commands: string[];
  /** The downloads that it was made from. None, if it is a copy of the releasing machine's. */
  sources: Array<{ url: string; sha256: string }>;
  /** The releasing machine's shared libraries that a copy took along. */
  libraries?: string[];
  /** What the parts build runs on it, so `--prefix` takes it along. */
  runTime?: boolean;
  /** Relative to `release-distributions`. */
  file: string;
  sha256: string;
  size: number;
}

/** Linters, formatters and test runners that walk a whole project pass over a folder of this name. */
export const TOOLCHAINS = `${STATE}/toolchains/node_modules`;

/** Where a toolchain is unpacked, relative to the release's top. */
export function toolchainFolder({ name, version }: { name: string; version: string }): string {
  return `${TOOLCHAINS}/${name}-${version}`;
}
