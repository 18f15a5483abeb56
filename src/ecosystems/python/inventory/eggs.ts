import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../../cache/dependency.js";
import { isFile, readIfPresent } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import type { BuildoutPlan } from "../buildout-plan.js";
import { interpreterOf } from "../interpreter.js";
import { follow } from "../standards/requirement.js";
import { asDependencies, connect, joined, type Node } from "./graph.js";
import { readPackage } from "./package.js";
import { toolDependencies } from "./virtualenv.js";

/** The eggs that a buildout has installed. Its scripts' paths show which of them run time needs. */
export async function eggDependencies(part: Part, plan: BuildoutPlan): Promise<Dependency[]> {
  const { markers } = await interpreterOf(part);
  const inFolder = (name: string): string[] => entries(path.resolve(part.root, name));
  // zc.buildout 5 keeps them one folder down.
  const eggs = [...inFolder(plan.eggs), ...inFolder(plan.developEggs)].flatMap((entry) =>
    /^v\d+$/.test(path.basename(entry)) ? entries(entry) : entry,
  );
  const nodes = eggs.flatMap((egg) => nodeOf(egg, part));
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const recipes = nodes
    .filter(({ info }) => /^\[zc\.buildout/m.test(readIfPresent(`${info}/entry_points.txt`)))
    .map(({ name }) => ({ name, extras: [], range: "" }));
  const forRecipes = follow(recipes, markers, ({ name }) => byName.get(name));
  const scripts = inFolder(plan.bin).filter((file) => isFile(file) && fs.statSync(file).size < 1e6);
  const [run, test] = [false, true].map((isTest) =>
    scripts
      .filter((file) => (path.basename(file) === "test") === isTest)
      .map(readIfPresent)
      .join(),
  );
  for (const node of nodes) {
    const egg = `/${path.basename(path.dirname(node.info))}`;
    if (run!.includes(egg)) continue;
    if (forRecipes.has(node)) node.need = "build";
    else if (test!.includes(egg) && !node.own) node.need = "test";
  }
  const installed = asDependencies(connect(nodes, nodes, [], markers));
  // Scripts reach zc.buildout's own packages, such as setuptools, in its virtualenv.
  const forRun = nodes.flatMap(({ need, requires }) => (need === "run" ? requires : []));
  const shared = new Set<string>();
  follow(forRun, markers, ({ name }) => void shared.add(name));
  const tools = (await toolDependencies(part)).map((tool): Dependency =>
    shared.has(tool.name) ? { ...tool, need: "run" } : tool,
  );
  return joined(installed, tools);
}

function nodeOf(egg: string, part: Part): Node[] {
  const own = egg.endsWith(".egg-link");
  const folder = own ? readIfPresent(egg).split("\n")[0]!.trim() : egg;
  if (folder.includes("site-packages")) return [];
  const info = entries(folder).find((entry) => /(EGG-INFO|\.(dist|egg)-info)$/.test(entry));
  const found = info && readPackage(info, part.root);
  // zc.buildout hands pip a file that it has fetched, which is no origin.
  return found ? [{ ...found, origin: undefined, need: "run", own }] : [];
}

function entries(folder: string): string[] {
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return fs
    .readdirSync(folder)
    .sort()
    .map((name) => path.join(folder, name));
}
