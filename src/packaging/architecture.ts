import path from "node:path";
import type { Inventory } from "../audit/inventory.js";
import { machineRecords, type Manifest } from "../cache/manifest.js";
import { walk } from "../checkout/walk.js";
import type { Config } from "../config/config.js";
import type { Task } from "../support/events.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import type { Unpacked } from "../install/unpack-release.js";
import { visitMembers } from "../unpack/read-member.js";
import type { FormatName, Names } from "../ecosystems/distribution.js";
import { findTool, RECIPE_TOOLS } from "../ecosystems/system-tools.js";
import { ecosystemOf, ecosystems } from "../ecosystems/table.js";

/** One package for `all` machines, one built on `any`, or one built on each of those listed. */
export type Architectures = "all" | "any" | Array<Record<FormatName, string>>;

/** By Node's names. */
const NAMES: Record<string, Record<FormatName, string>> = {
  x64: { deb: "amd64", rpm: "x86_64" },
  arm64: { deb: "arm64", rpm: "aarch64" },
  arm: { deb: "armhf", rpm: "armv7hl" },
  ia32: { deb: "i386", rpm: "i686" },
  ppc64: { deb: "ppc64el", rpm: "ppc64le" },
  s390x: { deb: "s390x", rpm: "s390x" },
  riscv64: { deb: "riscv64", rpm: "riscv64" },
  loong64: { deb: "loong64", rpm: "loongarch64" },
};

export interface Addons {
  /** What compiling them needs. Empty where none may be compiled. */
  tools: Set<Names>;
  /** Some package ships one ready-made. */
  prebuilt: boolean;
}

/**
 * `all` only where nothing in the release can yield machine code, and `any` only where its downloads
 * serve every processor, as those in a vendor form do.
 */
export function architectures(
  config: Config,
  manifest: Manifest,
  addons: Addons,
  vendored = false,
): Architectures {
  const invalid = (problem: string, remedy: string): Error =>
    config.invalid("package", "architecture", problem, remedy);
  const given = config.get("package", "architecture")?.match(/[^\s,]+/g);
  if (given?.length === 1 && /^(all|noarch|any)$/.test(given[0]))
    return given[0] === "any" ? "any" : "all";
  if (given) {
    return given.map((word) => {
      const found = Object.entries(NAMES).find(([node, { deb, rpm }]) =>
        [node, deb, rpm].includes(word),
      );
      if (found) return found[1];
      const known = Object.values(NAMES).map(({ deb }) => deb);
      throw invalid(`names "${word}"`, `Write all, any, or some of: ${known.join(" ")}.`);
    });
  }
  const { platform, tools } = manifest.toolchain;
  const toolchains = machineRecords(manifest).map(({ toolchain }) => toolchain);
  const isTied = toolchains.some(({ ties }) => ties.some(({ on }) => on === "platform"));
  const isPartial = manifest.downloads.some(
    ({ package: id }) => id && ecosystemOf(id.type)?.distribution?.fetchesByPlatform,
  );
  if (isTied || (isPartial && !vendored)) {
    const platforms = toolchains.flatMap((it) => [it.platform, ...it.otherPlatforms]);
    const served = Object.entries(NAMES).filter(([arch]) => platforms.includes(`linux-${arch}`));
    if (served.length > 0) return served.map(([, names]) => names);
    throw invalid(
      `is not set, and the release's downloads are for ${platform}`,
      "Make the release on Linux with glibc, or with --platform linux-x64.",
    );
  }
  const commands = manifest.parts.flatMap(({ recipe }) => RECIPE_TOOLS[recipe] ?? [""]);
  const portable = [...Object.keys(tools), ...commands].every((name) => findTool(name)?.portable);
  return portable && addons.tools.size === 0 && !addons.prebuilt ? "all" : "any";
}

/** Looks for addons in the source, and in the packages of each ecosystem that has them. */
export async function findAddons(
  { root, manifest }: Unpacked,
  { packages }: Inventory,
  { signal }: Task,
): Promise<Addons> {
  const found: Addons = { tools: new Set(), prebuilt: false };
  // A recipe remembers the tool that it fetched for itself, which is no part of the application.
  const tools = Object.values(manifest.facts).join();
  for (const { index, distribution } of ecosystems) {
    const addons = distribution?.addons;
    if (!addons) continue;
    const look = ({ path: name }: { path: string }): void => {
      if (addons.source.test(name)) found.tools.add(addons.tools);
      found.prebuilt ||= addons.prebuilt.test(name);
    };
    for (const entry of walk(root)) look(entry);
    const own = packages.flatMap(({ type, files }) => (type === index?.type ? files : []));
    for (const { file, url } of own) {
      if (tools.includes(JSON.stringify(url))) continue;
      // Clients take some archives that are not well formed.
      await visitMembers(path.join(root, DISTRIBUTIONS, file), { signal }, look);
    }
  }
  return found;
}
