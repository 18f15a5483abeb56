import fs from "node:fs";
import path from "node:path";
import { findCommand } from "../../../support/paths.js";

/**
 * The place for a manager's cache, which is empty at the start of each run. `npx` and the builds of
 * Git packages run programs there, so where `temporary` is mounted noexec it lies under `home`.
 */
export function cacheFolder(temporary: string, home: string, name: string): string {
  const mark = path.join(temporary, `${name}-runs`);
  const isFirst = !fs.existsSync(mark);
  if (isFirst) fs.writeFileSync(mark, "", { mode: 0o700 });
  if (findCommand(path.basename(mark), temporary)) return path.join(temporary, name);
  const folder = path.join(home, ".cache/source-release", name);
  if (isFirst) fs.rmSync(folder, { recursive: true, force: true });
  return folder;
}
