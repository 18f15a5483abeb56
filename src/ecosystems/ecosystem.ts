import type { PackageId, Project } from "../cache/manifest.js";
import type { Task } from "../support/events.js";
import type { Listening } from "../gateway/address.js";
import type { Credential, UpstreamSettings } from "../gateway/upstream-settings.js";
import type { IndexFormat } from "../gateway/index-format.js";
import type { Part, Recipe, ReleaseInfo } from "../recipes/recipe.js";
import type { DistributionFacts } from "./distribution.js";
import type { PageEditor } from "./page-editor.js";
import type { VendorForm } from "./vendor.js";
import type { ResolverSettings } from "../recipes/resolution.js";
import type { Dependency } from "../cache/dependency.js";
import type { ReleaseError } from "../support/errors.js";
import type { BuildFile, PartOptions } from "./build-file.js";
import type { ToolchainSource } from "./toolchain.js";

/** Imports its module when it is called, so that a release pays only for what it uses. */
export type Lazy<T> = () => Promise<T>;

/** All that source-release knows about one language's packages. */
export interface Ecosystem extends Connected {
  recipes: Record<string, Lazy<Recipe>>;
  index?: IndexFormat;
  /** Makes pins and link pages work for `index`. */
  pageEditor?: PageEditor;
  /** Every build gets every client's settings, since any script may run any client. */
  clients?: Client[];
  /** What a part whose recipe cannot say, such as a shell command, has installed in `folder`. */
  dependenciesIn?(folder: string, part: Part): Dependency[] | Promise<Dependency[]>;
  /** The cause of a failure, where `output` shows that it is one of this ecosystem's tools'. */
  explain?(output: string): ReleaseError | undefined;
  /** The variables that give its clients the settings that editing a page cannot. */
  resolverVariables?(settings: ResolverSettings): Record<string, string>;
  /** Installs a recipe that is published as a package. `loader` is a module that imports it. */
  installRecipePackage?(
    part: Part,
    name: string,
    range: string,
  ): Promise<{ loader: string; version: string }>;
}

/** What no installer asks. It stands in `NAME/connected.ts`, which the engine is built without. */
export interface Connected {
  /** The parts that the files at `root` call for. `earlier` is what other ecosystems found. */
  detect(root: string, earlier: readonly DetectedPart[]): DetectedPart[] | Promise<DetectedPart[]>;
  /** The part that runs CONFIG, if that file is written for one of this ecosystem's own tools. */
  adopt?(config: { file: string; text: string }): DetectedPart | undefined;
  /** What the project at `root` says of itself, read without running its code. */
  describe?(
    root: string,
    source: ReleaseInfo["source"],
  ): Project | undefined | Promise<Project | undefined>;
  /** Its lock and build files in `folder`. `parts` are all the parts, of any ecosystem, that build there. */
  buildFiles?(folder: string, parts: readonly PartOptions[]): BuildFile[];
  /** Its projects state no version, so their name alone names an untagged release. */
  versionedByTags?: boolean;
  /** Gets the toolchain that `--standalone` ships. */
  toolchain?: Lazy<ToolchainSource>;
  /** Files and folders of the user's home that are toolchains, though no variable names them. */
  toolchainPaths?(): string[];
  distribution?: DistributionFacts;
  /** The vendor form of each recipe that has one. */
  vendor?: Record<string, VendorForm>;
}

export interface DetectedPart {
  name: string;
  /** One line on why, which `init` writes as a comment. */
  reason: string;
  options: { recipe: string } & Record<string, string>;
  /** The project is configured for another tool, which takes the `section:option=value` arguments. */
  takesArguments?: boolean;
}

/**
 * A package manager's settings. A build sees none of the user's own: it gets their indexes, which
 * a release records, and the gateway adds their credentials on the way out.
 */
export interface Client {
  name: string;
  /** Inherited variables that a build must not see. */
  variables: RegExp;
  /** Starts what `probe` will need and no project decides. `probe` is given the same `task`. */
  startProbe?(task: Task & { temporary: string }): Promise<unknown>;
  /** Reads the user's settings. It must be quick, and give nothing where the client is absent. */
  probe(root: string, task: Task & { temporary: string }): Promise<UserSettings | undefined>;
  /** When installing, fills a lasting store from the release. The first command does not wait. */
  seed?(context: SeedContext): Promise<void>;
  /** Runs when the last command has ended, if `configure` ran. */
  finish?(context: Pick<ClientContext, "home" | "temporary">): void;
  /** Writes the client's files, and returns its variables. It starts no process. */
  configure(context: ClientContext): Record<string, string> | Promise<Record<string, string>>;
}

export interface UserSettings {
  /** Public settings by name. A release drops each URL under which its build fetched nothing. */
  indexes: Record<string, string>;
  credentials?: Credential[];
  /** Certificates to trust, as PEM text. */
  authorities?: string[];
  proxy?: UpstreamSettings["proxy"];
}

export interface ClientContext {
  /** What `probe` found, or what the release recorded of it. */
  indexes: Readonly<Record<string, string>>;
  /** The project's folder. */
  root: string;
  gateway: Listening;
  authorityFile: string;
  /** Private and empty at the start of each run: the place for settings and download caches. */
  folder: string;
  /** The build's `HOME`, which lasts, and so must hold nothing about the gateway. */
  home: string;
  /** The parts' `temporary`. */
  temporary: string;
  release: ReleaseInfo;
  /** When installing, the release's package files, with which a client may fill its cache. */
  shipped: readonly ShippedPackage[];
  /** Has `work` done while the first command starts, which must manage without it. Others wait. */
  meanwhile(work: (signal: AbortSignal) => Promise<void>): void;
}

export type SeedContext = Pick<ClientContext, "home" | "shipped"> & { signal: AbortSignal };

export interface ShippedPackage {
  id: PackageId;
  file: string;
  size: number;
  /** The recipes of the parts that asked for it. */
  recipes: readonly string[];
}
