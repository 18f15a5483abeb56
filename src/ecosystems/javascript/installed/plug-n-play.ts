import fs from "node:fs";
import path from "node:path";
import { isFolder, readIfPresent } from "../../../support/paths.js";
import { readMember } from "../../../unpack/read-member.js";
import type { Part } from "../../../recipes/recipe.js";
import { INSTALL_EVENTS, type PackageJson, parseLoosely } from "../package-json.js";
import { type BerryPackage, berryPath, type BerryState, identOf, sourceOf } from "./berry-state.js";
import type { Installed } from "./graph.js";
import { parseOrigin } from "./origin.js";

/** The packages of a project that has no node_modules, from Yarn's own record of their graph. */
export async function readPlugAndPlay(
  state: BerryState,
  top: string,
  { root, home }: Pick<Part, "root" | "home">,
): Promise<Installed[]> {
  const { storedPackages, storedResolutions, disabledLocators, storedBuildState } = state;
  const stores = [...(state.linkersCustomData ?? state.installersCustomData ?? []).values()];
  const caches = [
    berryPath(top, "cacheFolder", ".yarn/cache"),
    path.join(home, ".yarn/berry/cache"),
  ];
  const plain = new Map([...storedPackages.values()].map((each) => [locator(each), each]));
  const found = new Map<BerryPackage, Installed>();

  const add = async (stored: BerryPackage): Promise<Installed> => {
    if (found.has(stored)) return found.get(stored)!;
    // A package with peers has a virtual copy for each set of them.
    const { locatorHash } = plain.get(locator(stored).replace(/@virtual:[^#]*#/, "@")) ?? stored;
    const source = sourceOf(stored);
    const workspace = /^workspace:(.*)/.exec(source)?.[1];
    const origin = workspace ? undefined : parseOrigin(source, top, root);
    const local = origin?.kind === "source" ? path.join(root, origin.path) : "";
    const folder = workspace ? path.resolve(top, workspace) : isFolder(local) ? local : "";
    const json: PackageJson = folder
      ? parseLoosely(readIfPresent(path.join(folder, "package.json")))
      : origin
        ? await cachedManifest(caches, locatorHash)
        : {};
    const { manifest, misc } =
      stores.map(({ store }) => store?.get(locatorHash)).find(Boolean) ?? {};
    const scripted =
      misc?.hasBindingGyp || INSTALL_EVENTS.some((name) => manifest?.scripts?.has(name));
    const built = storedBuildState?.has(stored.locatorHash);
    const installed: Installed = {
      name: String(json.name ?? identOf(stored)),
      version: String(json.version ?? stored.version ?? ""),
      json,
      folder,
      own: workspace !== undefined,
      edges: [],
      origin,
      ranScript: !workspace && (built || scripted) ? Boolean(built) : undefined,
    };
    found.set(stored, installed);
    return installed;
  };

  for (const stored of storedPackages.values())
    if (stored.reference.startsWith("workspace:")) await add(stored);
  for (const [stored, { own, json, edges }] of found) {
    const toRun = { ...json.dependencies, ...json.optionalDependencies };
    for (const descriptor of stored.dependencies.values()) {
      const target = storedPackages.get(storedResolutions.get(descriptor.descriptorHash) ?? "");
      if (!target || disabledLocators?.has(target.locatorHash)) continue;
      const [name, spec] = [identOf(descriptor), descriptor.range];
      const weak =
        (own && name in (json.devDependencies ?? {}) && !(name in toRun)) ||
        Boolean(stored.peerDependenciesMeta.get(name)?.optional) ||
        // Yarn adds this to each package that has an addon to build.
        (name === "node-gyp" && /^(npm:)?latest$/.test(spec));
      edges.push({ name, spec, weak, to: await add(target) });
    }
  }
  return [...found.values()];
}

const locator = (stored: BerryPackage): string => `${identOf(stored)}@${stored.reference}`;

async function cachedManifest(caches: string[], hash: string): Promise<PackageJson> {
  for (const cache of caches.filter(isFolder)) {
    const name = fs.readdirSync(cache).find((name) => name.includes(`-${hash.slice(0, 10)}-`));
    const member = /^node_modules\/(@[^/]+\/)?[^/]+\/package\.json$/;
    if (name) return parseLoosely(String(await readMember(path.join(cache, name), member)));
  }
  return {};
}
