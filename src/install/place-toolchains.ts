import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import type { Deployment } from "../recipes/recipe.js";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { DISTRIBUTIONS, isFile, isInside, removeTree } from "../support/paths.js";
import { toolchainFolder, TOOLCHAINS } from "../support/standalone.js";
import { unpack } from "../unpack/unpack.js";
import type { Launcher } from "./launchers.js";

type Place = Task & Omit<Deployment, "launcher"> & { root: string };

/** A compiler's name in a script is more likely a word than a call. */
const INTERPRETED = /^(node|npm|python)$/;
const LONGEST_SCRIPT = 1 << 16;

/**
 * Where the build ran on shipped toolchains, adds those that the application runs on to its folder,
 * at the path that they have in the release. Returns the folders of their commands, once installed.
 */
export async function placeToolchains(
  { standalone }: Manifest,
  launchers: ReadonlyMap<string, Launcher>,
  { root, staging, directory, signal }: Place,
): Promise<string[]> {
  if (!standalone || !isInside(path.join(root, TOOLCHAINS), process.execPath)) return [];
  const used = new Set([...launchers.values()].flatMap((launcher) => wordsOf(launcher, staging)));
  if (used.has("npm") || used.has("npx")) used.add("node");
  const needed = standalone.toolchains.filter(
    ({ name, runTime, commands }) =>
      runTime || (INTERPRETED.test(name) && commands.some((command) => used.has(command))),
  );
  if (needed.length > 0 && directory.includes(path.delimiter)) {
    const cause = `${directory} has a colon in its path, so the toolchains in it cannot be on PATH.`;
    throw new ReleaseError("USAGE", cause, "Choose another prefix.");
  }
  for (const toolchain of needed) {
    // The unpacked one may hold what the build has compiled into it.
    await unpack(path.join(root, DISTRIBUTIONS, toolchain.file), staging, { signal });
    await removeTree(path.join(staging, toolchainFolder(toolchain), "include/node"));
  }
  return needed.map((toolchain) => path.join(directory, toolchainFolder(toolchain), "bin"));
}

/** The words of a launcher's command, and those of the script that it runs: of a shell script, all. */
function wordsOf({ words, file }: Launcher, staging: string): string[] {
  const program = path.join(staging, file ?? "");
  const readable = isFile(program) && fs.statSync(program).size < LONGEST_SCRIPT;
  const text = readable ? fs.readFileSync(program, "latin1") : "";
  const first = /^#!.*/.exec(text)?.[0] ?? "";
  const script = /\b(ba|da)?sh\b/.test(first) || program.endsWith(".sh") ? text : first;
  return [...words, script].flatMap((word) => word.split(/[\s;&|()'"`]+/));
}
