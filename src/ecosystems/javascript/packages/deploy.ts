import fs from "node:fs";
import path from "node:path";
import { isFolder, isInside } from "../../../support/paths.js";
import { releaseFiles } from "../../../recipes/release-layout.js";
import { runtimeFiles } from "../runtime-files.js";
import type { Deployment, Part } from "../../../recipes/recipe.js";
import { launcherText } from "./launchers.js";
import { chosenNode } from "./node.js";
import { extraPaths, RUNTIME } from "./runtime.js";
import { entryPoints } from "./script-options.js";
import { readWorkingSet } from "./working-set.js";

/** Copies the working set and its commands. The project's layout is kept, so relative paths hold. */
export async function deployPackages(part: Part, target: Deployment): Promise<void> {
  const { root, location } = part;
  const { packages, commands } = readWorkingSet(location);
  const place = (file: string): string => {
    const copy = path.join(target.staging, path.relative(root, file));
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    return copy;
  };
  const copy = (file: string): void => {
    part.signal?.throwIfAborted();
    if (!isFolder(file) || fs.lstatSync(file).isSymbolicLink())
      fs.rmSync(place(file), { force: true });
    fs.cpSync(file, place(file), { recursive: true, verbatimSymlinks: true });
  };

  const parts = part.lookup("release", "parts-directory")!;
  const leftOut = new Set([location, parts, ...Object.values(commands), ...releaseFiles(part)]);
  for (const { name, path: folder, develop } of packages) {
    (await runtimeFiles(folder, root, leftOut)).forEach(copy);
    if (develop) copy(path.join(location, "node_modules", name));
  }
  const modules = entryPoints(part).map(([, { module }]) => module);
  const others = [
    path.join(location, RUNTIME),
    ...extraPaths(part),
    ...modules,
    chosenNode(part) ?? "",
  ];
  others
    .filter((file) => path.isAbsolute(file) && isInside(root, file) && fs.existsSync(file))
    .forEach(copy);
  for (const [name, file] of Object.entries(commands)) {
    fs.writeFileSync(place(file), launcherText(part, name, true), { mode: 0o755 });
    target.launcher(name, path.relative(root, file));
  }
}
