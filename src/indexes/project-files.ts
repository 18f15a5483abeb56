import fs from "node:fs";
import path from "node:path";

/** Folders that hold what a build fetched or made. */
const DERIVED = /^(\..*|node_modules|target|release-distributions)$/;

/** The project's own files called `name`, at any depth under `root`. */
export function findProjectFiles(root: string, name: string): string[] {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(root, { withFileTypes: true });
  } catch {
    // Its name is not UTF-8, or it is closed to this user.
    return [];
  }
  return entries.flatMap((entry) => {
    const file = path.join(root, entry.name);
    if (entry.isDirectory()) return DERIVED.test(entry.name) ? [] : findProjectFiles(file, name);
    return entry.name === name && fs.existsSync(file) ? [file] : [];
  });
}
