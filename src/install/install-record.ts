import fs from "node:fs";
import path from "node:path";
import { walk } from "../checkout/walk.js";
import { errorCode } from "../errors.js";
import { removeTree } from "../paths.js";

/** In the application's folder: marks it as ours, and lists our files outside it. */
const RECORD = "source-release.json";

export function writeRecord(directory: string, release: string, files: readonly string[]): void {
  const record = path.join(directory, RECORD);
  fs.rmSync(record, { force: true });
  fs.writeFileSync(record, `${JSON.stringify({ format: 1, release, files }, null, 2)}\n`);
  fs.chmodSync(record, 0o644);
}

/** The files that the install in `directory` put outside it; `undefined` if there is no install. */
export function readRecord(directory: string): string[] | undefined {
  try {
    const text = fs.readFileSync(path.join(directory, RECORD), "utf8");
    const { files } = JSON.parse(text) as { files: string[] };
    return files.filter((name) => name.split("/").every((step) => !/^\.{0,2}$/.test(step)));
  } catch (error) {
    if (errorCode(error) === "EACCES") throw error;
    return undefined;
  }
}

/** A prefix inside the project holds an earlier install, which a recipe may have taken for source. */
export async function removeCopiedInstalls(staging: string, folder: string): Promise<void> {
  const ending = `/${folder}/${RECORD}`;
  const records = [...walk(staging)].filter((entry) => `/${entry.path}`.endsWith(ending));
  for (const record of records) {
    const prefix = path.join(staging, `/${record.path}`.slice(0, -ending.length));
    const files = readRecord(path.join(prefix, folder));
    for (const name of files ? [folder, ...files] : []) {
      let file = path.join(prefix, name);
      do {
        await removeTree(file);
        file = path.dirname(file);
      } while (file !== staging && fs.existsSync(file) && fs.readdirSync(file).length === 0);
    }
  }
}
