import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { isFolder } from "../support/paths.js";

/** A system to record and prove on. */
export interface Machine {
  /** It holds no local path and no secret. */
  name: string;
  /** The folder that stands for `/`. Nothing may change it. */
  root: string;
  /** The image's variables, or the system's default. It always has `PATH`. */
  env: Record<string, string>;
}

export interface MachineOptions extends Task {
  /** The shared cache's folder. */
  cache: string;
  temporary: string;
  /** Fetch no image. */
  offline?: boolean;
}

const PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

export async function openMachine(given: string, options: MachineOptions): Promise<Machine> {
  options.signal?.throwIfAborted();
  if (!isFolder(given))
    throw new ReleaseError("MACHINE_INVALID", `${given} is not a folder.`, "Name a root folder.");
  return { name: path.basename(path.resolve(given)), root: fs.realpathSync(given), env: { PATH } };
}
