import { type Platform, platformName } from "../../support/platform.js";
import { listed } from "../../support/text.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import type { Part } from "../../recipes/recipe.js";
import { type Installed, label } from "./installed/graph.js";
import { readNodeModules } from "./installed/node-modules.js";
import { hasInstallScript, runsOn } from "./package-json.js";
import { installDependencies, type Project, withScratchCopy } from "./project.js";

/** The words by which packages' names give a system or a processor, and Node's name for each. */
const SYSTEMS = names(
  "linux,linuxmusl darwin,macos win32,windows freebsd openbsd netbsd sunos aix android openharmony",
);
const PROCESSORS = names(
  "x64,amd64,64 arm64,aarch64 arm,armv7 ia32,x86,i686,32 ppc64,ppc64le s390x riscv64 loong64 mips64el",
);

/** Has the package manager fetch what each `--platform` needs, in a copy, so that it ships. */
export async function fetchOtherPlatforms(project: Project): Promise<void> {
  const { part, manager, lock } = project;
  const others = otherPlatforms(part);
  const locked = lock && new Set(lock.packages.map(({ name }) => name));
  const scripted = new Set<string>();
  for (const platform of others) {
    await withScratchCopy(project, async (copy) => {
      await installDependencies(copy, platform);
      const all = readNodeModules([copy.top, ...copy.workspaces], copy.root).filter(
        ({ own, json }) => own || runsOn(json, platform),
      );
      warnOfMissingPackages(part, all, platform, locked);
      for (const each of all) if (!each.own && hasInstallScript(each)) scripted.add(label(each));
    });
  }
  if (scripted.size === 0) return;
  part.warn(
    `${manager.command} ran no install scripts for ${others.map(platformName).join(", ")}, so the release lacks whatever ` +
      `those of these packages download there:${listed([...scripted].sort(), Infinity)}`,
  );
}

/**
 * Names the optional packages that an install for `platform` should have brought, and did not. No
 * manager reports them. `locked` are the names in the lock file, if there is one.
 */
export function warnOfMissingPackages(
  part: Part,
  all: readonly Installed[],
  platform: Platform,
  locked?: ReadonlySet<string>,
): void {
  const missing = all.flatMap((asker) => {
    const optional = Object.entries(asker.json.optionalDependencies ?? {});
    const present = asker.edges.filter(({ to }) => runsOn(to.json, platform));
    const family = optional
      .map(([name]) => name)
      .filter((name) => isFor(name, platform) !== undefined);
    // Beside a package for musl, one whose name gives no C library is for glibc.
    const hasMusl = family.some((name) => isFor(name, platform) && name.includes("musl"));
    const isWanted = (name: string, spec: string): boolean =>
      family.includes(name)
        ? isFor(name, platform)! && (!hasMusl || name.includes("musl"))
        : locked !== undefined && !locked.has(name) && !/[:/]/.test(spec);
    const who = asker.own ? "the project" : label(asker);
    const lacking = optional.filter(
      ([name, spec]) => isWanted(name, spec) && !present.some((edge) => edge.name === name),
    );
    if (lacking.length > 0) return lacking.map(([name]) => `${name}, for ${who}`);
    const hasNone =
      family.length > 1 && !present.some(({ name, to }) => to.json.os ?? family.includes(name));
    return hasNone ? [`${who} names packages for other platforms only, such as ${family[0]}`] : [];
  });
  if (missing.length === 0) return;
  const remedy = locked
    ? " If the lock file lacks one, delete it and node_modules, and install again."
    : "";
  part.warn(
    `the release lacks optional packages for ${platformName(platform)}, so it may not work there.${remedy}` +
      listed([...new Set(missing)].sort(), Infinity),
  );
}

/** Whether a package's name says that it is for `platform`. Most names say nothing. */
export function isFor(name: string, { os, arch, musl }: Platform): boolean | undefined {
  const words = name.replace("x86_64", "x64").split(/[^a-z\d]+/);
  const [system, processor] = [SYSTEMS, PROCESSORS].map((table) =>
    words.map((word) => table.get(word)).find(Boolean),
  );
  if (!system || !processor) return undefined;
  if (system !== os || processor !== arch) return false;
  if (os !== "linux") return !words.includes("gnu");
  return musl ? !words.some((word) => /^(gnu|glibc)/.test(word)) : !/musl/.test(name);
}

function names(groups: string): Map<string, string> {
  const lists = groups.split(" ").map((group) => group.split(","));
  return new Map(lists.flatMap((list) => list.map((word) => [word, list[0]!] as const)));
}
