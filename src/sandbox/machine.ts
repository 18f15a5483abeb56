import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import type { Task } from "../support/events.js";
import { isFile, isFolder } from "../support/paths.js";
import { applyLayer } from "./machine/apply-layer.js";
import { fetchImage, isImageName } from "./machine/fetch-image.js";
import { isImage, readImage, unpackImage } from "./machine/image.js";
import { invalidMachine, isRoot, noShell } from "./machine/root.js";
import { type Contents, keptRoot } from "./machine/store.js";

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

/** Opens a root folder, a tarball of one, a saved container image, or an image's name. */
export async function openMachine(given: string, options: MachineOptions): Promise<Machine> {
  options.signal?.throwIfAborted();
  const local = fs.existsSync(given);
  const image = given.replace(/^docker:\/\//, "");
  if (!local && !isImageName(given)) {
    // What was meant as an image's name may hold a password.
    const shown = given.replace(/[^/]*:[^/]*@(?!sha256:)/, "***@");
    throw invalidMachine(`There is no file or folder "${shown}", and it is not an image's name.`);
  }
  const { root, env } = await (local ? openLocal(given, options) : fetchImage(image, options));
  if (!isRoot(root)) throw noShell(given);
  const name = local ? path.basename(path.resolve(given)) || "root" : image;
  return { name, root: fs.realpathSync(root), env: { ...env, PATH: env.PATH || PATH } };
}

async function openLocal(given: string, options: MachineOptions): Promise<Contents> {
  if (isFolder(given)) {
    if (!isImage(given)) return { root: given, env: {} };
    const image = readImage(given, given);
    return keptRoot(image.digest, given, options, (scratch) =>
      unpackImage(image, scratch, options),
    );
  }
  if (!isFile(given)) throw invalidMachine(`${given} is a pipe or a device.`);
  return keptRoot(await digestFile(given), given, options, async (scratch) => {
    const folder = path.join(scratch, "archive");
    await applyLayer(given, folder, options);
    if (isImage(folder)) return unpackImage(readImage(folder, given), scratch, options);
    // `tar -cf root.tar root` puts everything in one folder.
    const [top, ...others] = fs.readdirSync(folder, { withFileTypes: true });
    const wrapped = top?.isDirectory() && others.length === 0 && !isRoot(folder);
    return { root: wrapped ? path.join(folder, top!.name) : folder, env: {} };
  });
}
