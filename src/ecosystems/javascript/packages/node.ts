import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../../cache/digest.js";
import type { Part, RunOptions } from "../../../recipes/recipe.js";

/** The `executable` option: an absolute path, a name to find on PATH, or nothing. */
export function chosenNode(part: Part): string | undefined {
  const given = part.options.executable;
  return given?.includes("/") ? path.resolve(part.root, given) : given || undefined;
}

/** What makes npm run, and build addons, for the Node that `executable` names. */
export async function optionsForNode(part: Part): Promise<RunOptions> {
  const chosen = chosenNode(part);
  if (!chosen) return {};
  // It may be a script that starts the real one.
  const printed = await part
    .run(chosen, ["-p", "process.execPath"], { capture: true })
    .catch(() => "");
  part.signal?.throwIfAborted();
  const real = printed.trim().split("\n").pop()!;
  if (!path.isAbsolute(real)) {
    const problem = `is "${part.options.executable}", which does not run as Node`;
    throw part.invalid("executable", problem, "Give the path of a Node, or its name on PATH.");
  }
  if (real === process.execPath) return {};
  const folder = path.join(part.home, `node-${sha256(real)}`);
  fs.mkdirSync(folder, { recursive: true });
  fs.rmSync(path.join(folder, "node"), { force: true });
  fs.symlinkSync(real, path.join(folder, "node"));
  const prefix = path.resolve(real, "../..");
  const headers = fs.existsSync(path.join(prefix, "include/node/node.h")) ? prefix : undefined;
  const env = { npm_config_nodedir: headers, npm_package_config_node_gyp_nodedir: headers };
  return { path: [folder], env };
}
