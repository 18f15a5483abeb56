import fs from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import { filesUnder } from "./lib/files.js";
import { lines, workingSet } from "./lib/part.js";
import { zip } from "./lib/zip.js";

/** @type {import("source-release").Recipe} */
export const box = {
  options: {
    packages: "The requirements. Default: the part's name.",
    excludes: "Globs of what to leave out, one on each line, such as demo/test.",
    zip: "Whether each top-level name becomes a zip file. Default: false.",
  },

  prepare(part) {
    part.flag("zip", false);
    part.options.path = path.join(part.location, "box");
  },

  async install(part) {
    part.creates(part.location);
    const packages = await workingSet(part, part.options.packages ?? part.name);
    const files = boxFiles(part, packages);
    const target = part.options.path;
    fs.rmSync(target, { recursive: true, force: true });
    fs.mkdirSync(target, { recursive: true });
    if (!part.flag("zip", false)) {
      for (const { name, file } of files)
        fs.cpSync(file, path.join(target, name), { dereference: true });
      return;
    }
    for (const top of new Set(files.map(({ name }) => name.split("/")[0]))) {
      const members = files.filter(({ name }) => name.startsWith(`${top}/`));
      fs.writeFileSync(path.join(target, `${top}.zip`), zip(members));
    }
  },
};

/** Each file of `packages` that is not excluded, with its name in the box. */
function boxFiles(part, packages) {
  const globs = lines(part.options.excludes).map((glob) => glob.replace(/\/+$/, ""));
  const isExcluded = picomatch(
    globs.flatMap((glob) => [glob, `${glob}/**`]),
    { dot: true },
  );
  return packages.flatMap(({ path: folder, place, develop }) =>
    filesUnder(folder, {
      // A developed folder may be the project itself, and holds its tools' hidden files.
      skip: (file) =>
        file === path.join(folder, "node_modules") ||
        file === part.lookup("release", "parts-directory") ||
        (develop && /^(\.|release-distributions$)/.test(path.basename(file))),
    })
      .map((file) => ({ file, name: path.join(place, path.relative(folder, file)) }))
      .filter(({ name }) => !isExcluded(name)),
  );
}
