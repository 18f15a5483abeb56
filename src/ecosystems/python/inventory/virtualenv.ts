import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../../cache/dependency.js";
import { readIfPresent } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import { parseDistributionName } from "../index/names.js";
import { interpreterOf, usualMarkers } from "../interpreter.js";
import { hasFile } from "../project-files.js";
import { satisfies } from "../standards/version.js";
import { toolsOf } from "../tool.js";
import { type Installed, Virtualenv } from "../virtualenv.js";
import { asDependencies, connect, joined, type Node } from "./graph.js";
import { stepsOf } from "./ledger.js";
import { readPackage } from "./package.js";

/** What `venv` and `virtualenv` put in a new environment, at the interpreter's own versions. */
const SEEDS = ["pip", "setuptools", "wheel", "pkg-resources"];

/** What a pip or uv part has installed. `members` are the names of its workspace's packages. */
export async function projectDependencies(
  part: Part,
  members: readonly string[] = [],
): Promise<Dependency[]> {
  const directory = path.relative(part.root, part.path("directory", ".")) || ".";
  const isOwn = ({ name, origin }: Node): boolean =>
    origin?.kind === "source" && (origin.path === directory || members.includes(name));
  return joined(await addedBy(part, Virtualenv.of(part), isOwn), await toolDependencies(part));
}

/** The package manager that a part ships, and what that runs on. */
export function toolDependencies(part: Part): Promise<Dependency[]> {
  return addedBy(part, toolsOf(part), () => false);
}

async function addedBy(
  part: Part,
  venv: Virtualenv,
  isOwn: (node: Node) => boolean,
): Promise<Dependency[]> {
  if (!hasFile(venv.folder, "pyvenv.cfg")) return [];
  const steps = stepsOf(venv);
  const all = nodesOf(venv, part.root).filter(({ installed }) => !installed.seeded);
  for (const node of all) node.own = isOwn(node);
  // Parts may share a virtualenv, and none must answer for what a later one adds.
  const start = all.filter(({ addedBy = part.name }) => addedBy === part.name);
  const roots = steps.filter((step) => step.part === part.name);
  const { markers } = await interpreterOf(part);
  return asDependencies(connect(all, start, roots, markers));
}

/** The packages of `venv` that run time needs, for whichever part. */
export async function runTimePackages(part: Part, venv: Virtualenv): Promise<Installed[]> {
  const all = nodesOf(venv, part.root);
  const start = all.filter(({ name }) => name !== "pip");
  const graph = connect(all, start, stepsOf(venv), (await interpreterOf(part)).markers);
  return all.filter((node) => graph.get(node)?.need === "run").map(({ installed }) => installed);
}

/** The packages in the virtualenvs that a command made in `folder`. */
export function dependenciesIn(folder: string, part: Part): Dependency[] {
  const lists = fs
    .readdirSync(folder)
    .sort()
    .map((name) => new Virtualenv(path.join(folder, name)))
    .filter((venv) => hasFile(venv.folder, "pyvenv.cfg") && !venv.isOurs())
    .map((venv) => {
      const settings = readIfPresent(path.join(venv.folder, "pyvenv.cfg"));
      const version = /^version(?:_info)? *= *(\d+\.\d+(\.\d+)?)/m.exec(settings)?.[1] ?? "3";
      const nodes = nodesOf(venv, part.root).filter(({ name }) => !SEEDS.includes(name));
      for (const node of nodes)
        node.own =
          node.origin?.kind === "source" && path.resolve(part.root, node.origin.path) === folder;
      return asDependencies(connect(nodes, nodes, [], usualMarkers(version)));
    });
  return joined(...lists);
}

function nodesOf(
  venv: Virtualenv,
  root: string,
): Array<Node & { installed: Installed; addedBy?: string }> {
  const steps = stepsOf(venv);
  const files = steps.flatMap((step) => step.files ?? []);
  return venv.installed().flatMap((installed) => {
    const found = readPackage(installed.info, root);
    if (!found) return [];
    const step = steps.find(({ added }) => added.includes(found.name));
    const file = files.find((file) => {
      const id = parseDistributionName(path.basename(file));
      return id?.name === found.name && satisfies(found.version, `==${id.version}`);
    });
    if (file) found.origin ??= { kind: "source", path: file };
    const need = step?.need ?? "run";
    return { ...found, need, byTests: need === "test", installed, addedBy: step?.part };
  });
}
