import fs from "node:fs";
import path from "node:path";
import { isInside } from "../../../support/paths.js";
import { currentPlatform } from "../../../support/platform.js";
import type { Part } from "../../../recipes/recipe.js";
import { hasInstallScript, type Package, runsOn } from "../package-json.js";
import { berryNotes, readBerryState } from "./berry-state.js";
import { bunNotes } from "./bun-notes.js";
import type { Edge, Installed } from "./graph.js";
import { readNodeModules } from "./node-modules.js";
import type { Notes } from "./notes.js";
import { npmNotes } from "./npm-notes.js";
import { namesPlace, parseOrigin } from "./origin.js";
import { readPlugAndPlay } from "./plug-n-play.js";
import { pnpmNotes } from "./pnpm-notes.js";
import { yarnNotes } from "./yarn-notes.js";

/** The file that each manager leaves in node_modules. Bun leaves none. */
const MARKS = {
  berry: ".yarn-state.yml",
  pnpm: ".modules.yaml",
  yarn: ".yarn-integrity",
  npm: ".package-lock.json",
};

export interface ReadOptions {
  /** The command that installed them, where that is known. */
  tool?: string;
  /** The folders that stand for linked ones, by the real folder. */
  standIns?: ReadonlyMap<string, string>;
}

/** All that is installed for `own`: the project's package, and then its workspaces. */
export async function readInstalled(
  part: Part,
  own: readonly Package[],
  { tool, standIns }: ReadOptions = {},
): Promise<Installed[]> {
  const top = own[0]!;
  const has = (name: string): boolean => fs.existsSync(path.join(top.folder, name));
  const berry = !tool || tool === "yarn" ? readBerryState(top.folder) : undefined;
  if (berry && [".pnp.cjs", ".pnp.js"].some(has)) return readPlugAndPlay(berry, top.folder, part);

  const marked = Object.entries(MARKS).find(([, name]) => has(`node_modules/${name}`))?.[0];
  const readers: Record<string, () => Notes> = {
    npm: () => npmNotes(top),
    pnpm: () => pnpmNotes(top),
    yarn: () => yarnNotes(top),
    bun: () => bunNotes(top, async (names) => (tool ? trustedByBun(part, names) : names)),
  };
  const notes = berry ? berryNotes(berry) : (readers[tool ?? marked ?? "bun"] ?? readers.npm!)();
  const all = comparable(readNodeModules(own, part.root, standIns), notes, part);
  findOrigins(all, notes, part.root);

  const scripted = all.filter((each) => !each.own && hasInstallScript(each));
  const ran = scripted.length > 0 ? await notes.ran(scripted) : [];
  for (const each of scripted) each.ranScript = ran.includes(each);
  return all;
}

/** Leaves out what only some versions of a manager install, and nothing here can load. */
function comparable(all: Installed[], notes: Notes, { options }: Part): Installed[] {
  const here = currentPlatform();
  const isForOtherLibc = ({ json: { libc } }: Installed): boolean =>
    !options.platform && !runsOn({ libc }, here);
  const kept = new Set(all.filter(({ own }) => own));
  const follow = (): void => {
    for (const { edges, json } of kept)
      for (const { name, to } of edges)
        if (!(json.optionalDependencies?.[name] && isForOtherLibc(to))) kept.add(to);
  };
  follow();
  for (const each of all)
    if (!kept.has(each) && each.version && !isForOtherLibc(each) && !notes.isStray?.(each))
      kept.add(each);
  follow();
  return [...kept];
}

function findOrigins(all: readonly Installed[], notes: Notes, root: string): void {
  const asked = new Map(all.map((each) => [each, [] as Array<Edge & { from: Installed }>]));
  for (const from of all)
    for (const edge of from.edges) asked.get(edge.to)?.push({ ...edge, from });
  const own = all.filter((each) => each.own).map(({ folder }) => folder);
  const top = own[0]!;
  // An override can replace what a spec names.
  const overridden = JSON.stringify([all[0]!.json.overrides, all[0]!.json.resolutions]);
  for (const [each, edges] of asked) {
    if (each.own || each.bundler) continue;
    const linked = !each.folder.includes("/node_modules/", root.length);
    const source = linked ? `file:${encodeURI(each.folder)}` : notes.source(each, edges);
    const edge = edges.find(
      ({ name, spec }) => namesPlace(spec) && !overridden.includes(`"${name}"`),
    );
    const origin = source
      ? parseOrigin(source, top, root)
      : edge && parseOrigin(edge.spec, sourceFolder(edge.from, root), root);
    const folder = origin?.kind === "source" ? path.resolve(root, origin.path) : undefined;
    // pnpm installs a copy of a workspace that is injected.
    if (folder && own.includes(folder)) each.own = true;
    else if (!folder || isInside(root, folder)) each.origin = origin;
  }
}

/** Where the paths in a package's specs start. */
function sourceFolder({ origin, folder }: Installed, root: string): string {
  return origin?.kind === "source" ? path.resolve(root, origin.path) : folder;
}

/** The list is built into Bun. It is asked only when a release is made. */
async function trustedByBun(part: Part, names: string[]): Promise<string[]> {
  const asked = [...new Set(names)].sort();
  if (asked.length === 0) return [];
  const trusted = await part.remember(`trusted:${asked}`, async () => {
    const options = { cwd: part.path("directory", "."), capture: true };
    const list = (await part.run("bun", ["pm", "default-trusted"], options)).split(/\s+/);
    return asked.filter((name) => list.includes(name)).join();
  });
  return trusted.split(",");
}
