import path from "node:path";
import { readNpmrc } from "./npmrc.js";

/** What the .npmrc in `folder` gives for `key`, as text. */
export function projectSetting(folder: string, key: string): string | undefined {
  const value = readNpmrc(path.join(folder, ".npmrc"))[key];
  return value === undefined || value === null ? undefined : String(value);
}
