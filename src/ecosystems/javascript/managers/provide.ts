import fs from "node:fs";
import path from "node:path";
import semver from "semver";
import { parseChecksum, verifyChecksum } from "../../../cache/checksum.js";
import { ReleaseError } from "../../../support/errors.js";
import type { Lock } from "../../../gateway/backend.js";
import { removeTree } from "../../../support/paths.js";
import {
  currentPlatform,
  parsePlatform,
  type Platform,
  platformName,
} from "../../../support/platform.js";
import { shellQuote } from "../../../support/text.js";
import { unpack } from "../../../unpack/unpack.js";
import type { Part } from "../../../recipes/recipe.js";
import { askNpm } from "./ask-npm.js";
import type { Wanted } from "./wanted-version.js";

/** How the npm registry serves a package manager. */
export interface Distribution {
  /** Whose registries to use, as settings/client.ts names the tools. */
  tool: string;
  package: string;
  /** The packages that may hold its program for `platform`, the best first. */
  native?(platform: Platform): string[];
  /** The file that a `packageManager` hash is of, if that is not the tarball. */
  hashed?: string;
}

export interface Provided {
  version: string;
  /** The unpacked package. Its native package, if it has one, is unpacked over it. */
  folder: string;
  native: boolean;
  /** The host that it came from. */
  host: string;
}

interface Tarball {
  version: string;
  resolved: string;
  integrity?: string;
  engines?: { node?: string };
}

/** Fetches a package manager through the gateway, so that it ships. Only `create` needs npm for it. */
export async function provide(
  part: Part,
  directory: string,
  distribution: Distribution,
  wanted: Wanted,
): Promise<Provided> {
  const key = `${distribution.package}@${wanted.range}`;
  const tarballs = JSON.parse(
    await part.remember(key, async () =>
      JSON.stringify(await resolve(part, directory, distribution, wanted.range)),
    ),
  ) as Record<string, Tarball>;
  const main = tarballs[distribution.package]!;
  requireNode(part, distribution.package, main);
  const nativeFor = (platform: Platform): Tarball | undefined => {
    if (Object.keys(tarballs).length === 1) return undefined;
    const found = distribution
      .native?.(platform)
      .map((name) => tarballs[name])
      .find(Boolean);
    if (found) return found;
    throw new ReleaseError(
      "PACKAGE_MANAGER_UNSUPPORTED",
      `${distribution.package} ${main.version} has no program for ${platformName(platform)}.`,
      `Pass ${part.name}:version=VERSION to use one that has, or leave that platform out.`,
    );
  };
  for (const name of part.release.platforms)
    await fetchTarball(part, nativeFor(parsePlatform(name)!));

  const native = nativeFor(currentPlatform());
  // Checks over a project's whole tree pass over folders named node_modules.
  const folder = path.join(
    part.home,
    "managers/node_modules",
    `${distribution.tool}-${main.version}`,
  );
  if (!fs.existsSync(folder)) {
    const partial = `${folder}.partial`;
    await removeTree(partial);
    await fetchTarball(part, main, partial, distribution.hashed ? undefined : wanted.checksum);
    await fetchTarball(part, native, partial);
    if (distribution.hashed && wanted.checksum)
      await verifyChecksum(
        path.join(partial, distribution.hashed),
        parseChecksum(wanted.checksum),
        key,
      );
    fs.renameSync(partial, folder);
  }
  return {
    version: main.version,
    folder,
    native: native !== undefined,
    host: new URL(main.resolved).hostname,
  };
}

/**
 * Writes a script for each of `commands`, and returns their folder. Later parts and
 * `install.mjs exec` find them on `PATH` too.
 */
export function writeCommands(part: Part, commands: Record<string, readonly string[]>): string {
  const own = path.join(part.home, "commands", part.name);
  for (const folder of [own, path.join(part.home, ".local/bin")]) {
    fs.mkdirSync(folder, { recursive: true });
    for (const [name, words] of Object.entries(commands)) {
      const file = path.join(folder, name);
      fs.rmSync(file, { force: true });
      fs.writeFileSync(file, `#!/bin/sh\nexec ${words.map(shellQuote).join(" ")} "$@"\n`, {
        mode: 0o755,
      });
    }
  }
  return own;
}

/** npm picks the version, preferring one that runs on this Node, and lists every platform's package. */
async function resolve(
  part: Part,
  directory: string,
  distribution: Distribution,
  range: string,
): Promise<Record<string, Tarball>> {
  const platforms = [
    currentPlatform(),
    ...part.release.platforms.map((name) => parsePlatform(name)!),
  ];
  const names = [
    distribution.package,
    ...platforms.flatMap((platform) => distribution.native?.(platform) ?? []).sort(),
  ];
  // An exact version fixes these packages as a lock file would.
  const exact = semver.valid(range);
  const lock: Lock | undefined = exact
    ? {
        file: part.options.version
          ? `${part.name}:version`
          : path.relative(part.root, path.join(directory, "package.json")),
        packages: names.map((name) => ({ type: "npm", name, version: exact })),
      }
    : undefined;
  const manifest = { dependencies: { [distribution.package]: range } };
  const question = { directory, tool: distribution.tool, manifest, lock };
  const packages = await askNpm<Tarball>(part, question).catch((error: unknown) => {
    if (!(error instanceof ReleaseError) || !error.output?.includes("ETARGET")) throw error;
    throw new ReleaseError(
      "PACKAGE_MANAGER_UNSUPPORTED",
      `The registry has no ${distribution.package} ${range}.`,
      `Pass ${part.name}:version=VERSION to use another.`,
    );
  });
  return Object.fromEntries(
    names.flatMap((name) => {
      const { version, resolved, integrity, engines } = packages[`node_modules/${name}`] ?? {};
      return version && resolved ? [[name, { version, resolved, integrity, engines }]] : [];
    }),
  );
}

function requireNode(part: Part, name: string, { version, engines }: Tarball): void {
  const range = engines?.node;
  if (!range || semver.satisfies(process.versions.node, range)) return;
  const other = part.release.mode === "install" ? "make the release again with" : "pass";
  throw new ReleaseError(
    "PACKAGE_MANAGER_UNSUPPORTED",
    `${name} ${version} needs Node ${range}, and this is Node ${process.versions.node}.`,
    `Run this with such a Node, or ${other} ${part.name}:version=VERSION to use a ${name} that runs here.`,
  );
}

/** `pinned` is a checksum that the project gives; unlike the registry's, it vouches for the file. */
async function fetchTarball(
  part: Part,
  tarball: Tarball | undefined,
  into?: string,
  pinned?: string,
): Promise<void> {
  if (!tarball) return;
  const { resolved, integrity } = tarball;
  const { path: file } = await part.download(resolved, { checksum: pinned, cache: false });
  if (integrity && part.release.mode !== "install")
    await verifyChecksum(file, parseChecksum(integrity), resolved);
  if (into) await unpack(file, into, { strip: 1, signal: part.signal });
  fs.rmSync(file);
}
