import fs from "node:fs";
import path from "node:path";
import { errorCode } from "../support/errors.js";
import { isFolder } from "../support/paths.js";
import { ensureParent } from "./folders.js";
import { preparePath } from "./option-values.js";
import type { Part, Recipe } from "./recipe.js";

export const mkdir: Recipe = {
  options: {
    path: "The folder to make.",
    createpath: "Whether to make missing parent folders. Default: false.",
    owner: "The user who is to own the folder. Only root can give it to another.",
  },

  prepare(part) {
    part.options.path = preparePath(part);
    part.flag("createpath", false);
  },

  // The folder is not claimed, since what it comes to hold is the user's data.
  async install(part) {
    const folder = part.path("path");
    const owner = part.options.owner ? await findOwner(part, part.options.owner) : undefined;
    ensureParent(part, folder, part.flag("createpath", false));
    if (!fs.lstatSync(folder, { throwIfNoEntry: false })) fs.mkdirSync(folder);
    if (!isFolder(folder)) {
      const problem = `names ${path.relative(part.root, folder)}, which exists and is not a folder`;
      throw part.invalid("path", problem, "Choose another path, or remove that file.");
    }
    if (owner !== undefined) giveTo(part, folder, owner);
  },
};

async function findOwner(part: Part, user: string): Promise<number> {
  const script = 'id -u -- "$1" 2>/dev/null || true';
  const id = /^\d{1,9}$/.test(user)
    ? user
    : (await part.run("sh", ["-c", script, "sh", user], { capture: true })).trim();
  if (!id) {
    const remedy = "Add the user, or name one that exists.";
    throw part.invalid("owner", `is "${user}", and this machine has no such user`, remedy);
  }
  if (process.geteuid?.() !== 0 && process.geteuid?.() !== Number(id)) {
    const remedy = `Run this as root, or pass the argument ${part.name}:owner= to keep the folder.`;
    throw part.invalid("owner", `is "${user}", and only root can give a folder away`, remedy);
  }
  return Number(id);
}

function giveTo(part: Part, folder: string, owner: number): void {
  try {
    fs.chownSync(folder, owner, -1);
  } catch (error) {
    // A user namespace, such as the proof's, may know of no user but its own.
    if (errorCode(error) !== "EINVAL") throw error;
    part.warn(`The folder keeps its owner: ${part.options.owner} is outside this user namespace.`);
  }
}
