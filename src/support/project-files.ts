import fs from "node:fs";
import path from "node:path";
import { DISTRIBUTIONS } from "./paths.js";

/** Folders that hold what a build fetched or made. */
const DERIVED = new RegExp(`^(\\..*|node_modules|target|${DISTRIBUTIONS})$`);

/** The project's own files whose name is or fits `name`, at any depth under `root`. */
export function findProjectFiles(root: string, name: string | RegExp): string[] {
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
    const fits = typeof name === "string" ? entry.name === name : name.test(entry.name);
    return fits && fs.existsSync(file) ? [file] : [];
  });
}
