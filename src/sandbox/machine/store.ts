import fs from "node:fs";
import path from "node:path";
import { errorCode } from "../../support/errors.js";
import { note, type Task } from "../../support/events.js";
import { isFolder, readIfPresent } from "../../support/paths.js";
import { removeIfKilled } from "../../support/processes.js";
import { discardTree } from "../../support/temporary.js";
import { isRoot, noShell } from "./root.js";

export interface Contents {
  root: string;
  env: Record<string, string>;
}

type StoreOptions = Task & { cache: string };

/** The shared cache's roots. Each is a folder with `root`, `env.json` and `description`. */
export function machinesFolder(cache: string): string {
  const folder = path.join(cache, "v1", "machines");
  // A root has folders that anyone may write to.
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  return folder;
}

/** The root that the shared cache keeps under `digest`, if it does. */
export function findRoot(digest: string, { cache }: StoreOptions): Contents | undefined {
  const folder = path.join(machinesFolder(cache), digest);
  const root = path.join(folder, "root");
  try {
    const env = JSON.parse(readIfPresent(path.join(folder, "env.json"))) as Contents["env"];
    // Pruning goes by the time of last use.
    fs.utimesSync(path.join(folder, "description"), new Date(), new Date());
    return isFolder(root) && isRoot(root) ? { root, env } : undefined;
  } catch {
    return undefined;
  }
}

/** That root, which `make` first unpacks in a scratch folder if need be. It appears whole or not at all. */
export async function keptRoot(
  digest: string,
  label: string,
  options: StoreOptions,
  make: (scratch: string) => Promise<Contents>,
): Promise<Contents> {
  const known = findRoot(digest, options);
  if (known) return known;
  note(options, `Unpacking ${label}.`);
  const folder = path.join(machinesFolder(options.cache), digest);
  const scratch = fs.mkdtempSync(`${folder}.partial-`);
  const callOff = removeIfKilled(scratch);
  try {
    const { root, env } = await make(scratch);
    if (!isRoot(root)) throw noShell(label);
    const entry = path.join(scratch, "entry");
    fs.mkdirSync(entry);
    fs.renameSync(root, path.join(entry, "root"));
    fs.writeFileSync(path.join(entry, "env.json"), JSON.stringify(env));
    fs.writeFileSync(path.join(entry, "description"), `machine:${path.basename(label)}`);
    if (fs.existsSync(folder) && !findRoot(digest, options))
      fs.renameSync(folder, path.join(scratch, "damaged"));
    try {
      fs.renameSync(entry, folder);
    } catch (error) {
      // Another run has put the same there meanwhile.
      if (!["ENOTEMPTY", "EEXIST"].includes(errorCode(error) ?? "")) throw error;
    }
    return { root: path.join(folder, "root"), env };
  } finally {
    await discardTree(scratch);
    callOff();
  }
}
