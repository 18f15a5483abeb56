import type { SourceInfo } from "./source-info.js";
import type { Dependency } from "./dependency.js";
import type { Standalone } from "../support/standalone.js";

export const FORMAT = 1;

/** `release-distributions/manifest.json`. docs/reference/archive.md describes each field. */
export interface Manifest {
  format: typeof FORMAT;
  /** The version of source-release that wrote it. */
  generator: string;
  name: string;
  project: Project;
  installer: string;
  /** The time of every file, in seconds. */
  epoch: number;
  source: SourceInfo;
  config: ConfigOrigin;
  parts: Array<{ name: string; recipe: string }>;
  /** Whether the tests' downloads were recorded. */
  tested: boolean;
  toolchain: Toolchain;
  /** For each client, the index settings that the build used. */
  indexes: Record<string, Record<string, string>>;
  /** What recipes asked to have remembered. */
  facts: Record<string, string>;
  /** What each part installed, sorted. Absent from the first releases. */
  dependencies?: Record<string, Dependency[]>;
  /** The machines that `--on` named. The fields above are those of the first. */
  machines?: RecordedMachine[];
  standalone?: Standalone;
  /** Set where `sandbox = false`. */
  sandbox?: false;
  downloads: RecordedDownload[];
  repositories: RecordedRepository[];
}

/** What depends on the machine that a build ran on. */
export type MachineRecord = Pick<Manifest, "toolchain" | "facts" | "dependencies">;

/** It leaves out the fields in which it agrees with the first machine. */
export interface RecordedMachine extends Partial<MachineRecord> {
  name: string;
  /** As its os-release file names it. */
  system?: string;
  systemPackages?: SystemPackages;
}

/** The distribution's packages that a machine lacked, and that ship. */
export interface SystemPackages {
  manager: "apt" | "dnf";
  /** `ID` and `VERSION_ID` of os-release, as in `debian-13`. */
  distribution: string;
  /** What was asked for. */
  wanted: string[];
  /** With all that those need. Each `url` is among the downloads. */
  packages: Array<{ name: string; version: string; architecture: string; url: string }>;
}

/** What the project says of itself. */
export interface Project {
  name?: string;
  version?: string;
  summary?: string;
  license?: string;
  homepage?: string;
  maintainer?: string;
}

export interface ConfigOrigin {
  /** Relative to the project. */
  file?: string;
  /** Configuration text for the parts that were detected. */
  detected?: string;
  arguments: string[];
  /** The project is configured for another tool, which takes the arguments. */
  foreign?: boolean;
  /** Lock and build files that no part reads. */
  unread?: string[];
}

export interface Toolchain {
  /** Where the release was made and proved. */
  platform: string;
  /** Other platforms whose packages ship. */
  otherPlatforms: string[];
  tools: Record<string, string>;
  /** The versions that a target may have, where a recipe could tell. */
  accepts?: Record<string, string>;
  ties: Tie[];
}

/** A download that only works with one platform, or with some versions of a tool. */
export interface Tie {
  /** `platform`, or the name of a tool. */
  on: string;
  /** The platform, or the leading components of the tool's version. */
  value: string;
  url: string;
}

export interface PackageId {
  /** A package-URL type, as its index format gives it. */
  type: string;
  name: string;
  version: string;
}

export interface ShippedFile {
  /** Relative to `release-distributions`. */
  file: string;
  sha256: string;
  size: number;
}

export interface RecordedDownload extends Partial<ShippedFile> {
  /** Without secrets. A local file from outside the project is `file:` and its path as written. */
  url: string;
  /** The request's `Accept` header, unless it took anything. */
  accept?: string;
  /** The request headers that chose this answer, where the URL gave several. */
  vary?: Record<string, string>;
  /** The one part that sees this answer, where parts were shown different pages. */
  scope?: string;
  status: number;
  headers?: Record<string, string>;
  /** The parts that asked for it. */
  parts: string[];
  /** The index format, where this is a page of an index. */
  index?: string;
  package?: PackageId;
  /** The lock file that fixes it, or `checksum`. */
  vouchedBy?: string;
}

export interface RecordedRepository extends Partial<ShippedFile>, GitRefs {
  url: string;
  parts: string[];
  /** The server said that there is no such repository, or refused entry. */
  missing?: boolean;
  /** Commits whose parents the pack leaves out. */
  shallow?: string[];
  /** The blob in the pack that holds each LFS file, by the file's SHA-256. */
  largeFiles?: Record<string, string>;
  vouchedBy?: string;
}

export interface GitRefs {
  /** Object names by ref. `TAG^{}` gives the commit of an annotated tag. */
  refs: Record<string, string>;
  /** The branch that `HEAD` names. */
  head?: string;
}

/** Each file that the manifest names, once. */
export function shippedFiles(
  manifest: Pick<Manifest, "downloads" | "repositories" | "standalone">,
): ShippedFile[] {
  const files = new Map<string, ShippedFile>();
  for (const { file, sha256, size } of [
    ...manifest.downloads,
    ...manifest.repositories,
    ...(manifest.standalone?.toolchains ?? []),
  ]) {
    if (file !== undefined) files.set(file, { file, sha256: sha256 ?? "", size: size ?? 0 });
  }
  return [...files.values()];
}

export function packageKey({ type, name, version }: PackageId): string {
  return `${type}:${name}@${version}`;
}

/** The record of each machine, or of the one that made the release. */
export function machineRecords(
  manifest: Manifest,
): Array<MachineRecord & Partial<RecordedMachine>> {
  const { toolchain, facts, dependencies, machines = [{}] } = manifest;
  return machines.map((machine) => ({ toolchain, facts, dependencies, ...machine }));
}

/** Whether a package manager would take `name` for a package, and not for an option or a removal. */
export function isPackageName(name: string): boolean {
  return /^[\w/][\w.+/()-]*(?<!-)$/.test(name);
}
