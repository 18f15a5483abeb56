import fs from "node:fs";
import path from "node:path";

/** The files under `folder`, sorted. Links to files count; links to folders are not followed. */
export function filesUnder(folder, { skip }) {
  return fs
    .readdirSync(folder)
    .sort()
    .map((name) => path.join(folder, name))
    .filter((file) => !skip(file) && fs.existsSync(file))
    .flatMap((file) => {
      if (fs.lstatSync(file).isDirectory()) return filesUnder(file, { skip });
      return fs.statSync(file).isFile() ? [file] : [];
    });
}

/** The files under `folder` whose names fit `pattern`, without dependencies and hidden files. */
export function sourcesUnder(folder, pattern) {
  const skip = (file) => /^(\.|node_modules$)/.test(path.basename(file));
  return filesUnder(folder, { skip }).filter((file) => pattern.test(file));
}
