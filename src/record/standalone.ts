import fs from "node:fs";
import path from "node:path";
import type { Addition } from "../bundle/archive.js";
import type { Manifest } from "../cache/manifest.js";
import type { SharedCache, Stored } from "../cache/shared-cache.js";
import { words } from "../config/values.js";
import type { Ecosystem } from "../ecosystems/ecosystem.js";
import { ecosystems } from "../ecosystems/table.js";
import type { ToolchainRequest, ToolchainSource } from "../ecosystems/toolchain.js";
import type { Backend } from "../gateway/backend.js";
import { ReleaseError } from "../support/errors.js";
import { note, type Task, taskOf } from "../support/events.js";
import { isInside } from "../support/paths.js";
import type { Platform } from "../support/platform.js";
import { type ShippedToolchain, type Standalone, toolchainFolder } from "../support/standalone.js";
import { listed } from "../support/text.js";
import { unpack } from "../unpack/unpack.js";
import { toolchainDownload } from "./standalone/download.js";
import { packToolchain } from "./standalone/pack.js";
import { installScript, UNSET } from "./standalone/script.js";

export interface StandaloneOptions extends Task {
  /** The pristine source. */
  tree: string;
  parts: ReadonlyArray<{ recipe: string; options: Readonly<Record<string, string>> }>;
  /** Obeys the configuration. What it records is not for the release. */
  backend: Backend;
  indexes: Manifest["indexes"];
  platform: Platform;
  cache: SharedCache;
  temporary: string;
  /** A toolchain that cannot be had is left to the target's packages, and not refused. */
  systemPackages: boolean;
}

export interface Shipped {
  standalone: Standalone;
  /** The toolchains, by their places under `release-distributions`. */
  files: Map<string, Stored>;
  /** The script. */
  additions: Addition[];
  /** The commands that the toolchains give. */
  commands: string[];
  /** The commands that they need of the machine. */
  needs: string[];
}

/** Gets the toolchains that the parts and the installer need, and packs them for a release. */
export async function shipToolchains(options: StandaloneOptions): Promise<Shipped> {
  const { tree: root, platform, indexes, temporary } = options;
  const toolchains: ShippedToolchain[] = [];
  const files = new Map<string, Stored>();
  const needs: string[] = [];
  for (const ecosystem of ecosystems) {
    const source = await ecosystem.toolchain?.();
    const parts = partsOf(ecosystem, source, options);
    if (!source || (parts.length === 0 && !source.runsInstaller)) continue;
    const { download, misses } = toolchainDownload(options.backend, options);
    const request = { ...taskOf(options), root, parts, platform, indexes, temporary, download };
    const found = await source.find(request).catch((error: unknown) => {
      if (!(error instanceof ReleaseError) || error.code !== "TOOLCHAIN_UNAVAILABLE") throw error;
      const message = error.message + listed(misses);
      if (source.runsInstaller || !options.systemPackages)
        throw new ReleaseError(error.code, message, error.remedy);
      note(options, `${message}\nThe machine's own package is used.`);
      return [];
    });
    for (const [position, toolchain] of found.entries()) {
      const { name, version, copied } = toolchain;
      note(
        options,
        copied
          ? `Shipping a copy of this machine's ${name} ${version}.${listed(misses)}`
          : `Shipping ${name} ${version}.`,
      );
      // The script has only tar to unpack its Node with.
      const { entry, body } = await packToolchain(toolchain, {
        ...options,
        compress: !source.runsInstaller || position > 0,
      });
      const runTime = position === 0 && source.interpreter && parts.some(({ builds }) => builds);
      toolchains.push({ ...entry, ...(runTime && { runTime }) });
      files.set(entry.file, body);
    }
    if (found.length > 0) needs.push(...(source.needs ?? []));
  }
  const script = installScript(root, toolchains, platform);
  const commands = toolchains.flatMap((toolchain) => toolchain.commands);
  return {
    standalone: { script: script.path, toolchains },
    files,
    additions: [script],
    commands,
    needs,
  };
}

/**
 * Unpacks the toolchains in a work copy as the script does in a release. A build runs on `node`,
 * with `path` first on its `PATH`, and without the variables in `unset`.
 */
export async function unpackToolchains(
  { standalone: { toolchains }, files }: Shipped,
  root: string,
  { signal }: Task,
): Promise<{ node: string; path: string[]; unset: string[] }> {
  for (const { file } of toolchains) await unpack(files.get(file)!.file, root, { signal });
  const folders = toolchains.map((toolchain) => path.join(root, toolchainFolder(toolchain), "bin"));
  return { node: path.join(folders[0]!, "node"), path: folders, unset: UNSET };
}

/** The parts that have one of the ecosystem's recipes (`builds`), or require or run one of its commands. */
function partsOf(
  { recipes }: Ecosystem,
  toolchain: ToolchainSource | undefined,
  { tree, parts }: StandaloneOptions,
): Array<ToolchainRequest["parts"][number] & { builds: boolean }> {
  return parts.flatMap(({ recipe, options }) => {
    const builds = Object.hasOwn(recipes, recipe);
    const started = (options.command ?? "").match(/(?<=(^|[;&|(])\s*)[\w.]+(?=\s|$)/gm) ?? [];
    const required = [...words(options.requires ?? ""), ...started].some((word) =>
      toolchain?.commands.test(word),
    );
    const folder = path.resolve(tree, options.directory ?? ".");
    const known = isInside(tree, folder) && fs.existsSync(folder);
    return builds || required ? { folder: known ? folder : tree, options, builds } : [];
  });
}
