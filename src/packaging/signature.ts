import fs from "node:fs";
import path from "node:path";
import { checkSignature, exportKey } from "../bundle/side-files/check-signature.js";
import { digestFile } from "../cache/digest.js";
import { type Task, warn } from "../support/events.js";
import { isFile } from "../support/paths.js";

/** The signer's public key in armour, once `ARCHIVE.asc` is found to be good by `keyring`. */
export async function signingKey(
  archive: string,
  keyring: string,
  task: Task & { temporary: string },
): Promise<string> {
  const file = path.resolve(keyring);
  return exportKey(file, await checkSignature(archive, file, task), task);
}

/** Puts the release's signature beside `tarball`, if it has one that holds for that. */
export async function carrySignature(
  archive: string,
  tarball: string,
  task: Task,
): Promise<string | undefined> {
  if (!isFile(`${archive}.asc`)) return undefined;
  if ((await digestFile(archive)) !== (await digestFile(tarball))) {
    const name = path.basename(tarball);
    warn(task, `The release's signature is left out, since it does not hold for ${name}.`);
    return undefined;
  }
  fs.writeFileSync(`${tarball}.asc`, fs.readFileSync(`${archive}.asc`));
  return `${tarball}.asc`;
}
