import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { type Rename, renameAll } from "../install/rename-all.js";
import { removeIfKilled } from "../support/processes.js";
import { checksumLine } from "../bundle/side-files/checksum-file.js";
import { sign } from "../bundle/side-files/sign.js";

export interface SideFiles {
  /** The absolute path of `ARCHIVE.sha256`. */
  checksumFile: string;
  /** The absolute path of `ARCHIVE.asc`, where the release was signed. */
  signatureFile: string | null;
}

/**
 * Has `write` fill a temporary file, and puts that in place as `archive` with its side files. A
 * failure leaves the earlier ones as they were, and no side file is ever beside another's archive.
 */
export async function publish<T extends { sha256: string }>(
  archive: string,
  options: Task & { sign?: string; temporary: string },
  write: (file: string) => Promise<T>,
): Promise<T & SideFiles> {
  const [checksumFile, signatureFile] = [`${archive}.sha256`, `${archive}.asc`];
  [archive, checksumFile, signatureFile].forEach(refuseFolder);
  const partials: string[] = [];
  const partial = (): string => {
    partials.push(path.join(path.dirname(archive), `.${randomBytes(8).toString("hex")}.partial`));
    return partials.at(-1)!;
  };
  const file = partial();
  const callOff = removeIfKilled(file);
  try {
    const result = await write(file);
    const contents = new Map<string, string | Buffer>();
    contents.set(checksumFile, checksumLine(archive, result.sha256));
    if (options.sign !== undefined)
      contents.set(signatureFile, await sign(file, options.sign, options));
    const arriving = [...contents].map(([name, content]): Rename => {
      const from = partial();
      fs.writeFileSync(from, content);
      return [from, name];
    });
    const leaving = [signatureFile, checksumFile]
      .filter((name) => fs.lstatSync(name, { throwIfNoEntry: false }))
      .map((name): Rename => [name, partial()]);

    options.signal?.throwIfAborted();
    renameAll([...leaving, [file, archive]]);
    for (const [from, to] of arriving) fs.renameSync(from, to);
    const signed = contents.has(signatureFile);
    if (!signed && leaving[0]?.[0] === signatureFile)
      warn(options, `Removed ${signatureFile}, which signed the earlier archive.`);
    return { ...result, checksumFile, signatureFile: signed ? signatureFile : null };
  } finally {
    for (const name of partials) fs.rmSync(name, { force: true });
    callOff();
  }
}

function refuseFolder(file: string): void {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory()) return;
  throw new ReleaseError(
    "OUTPUT_UNWRITABLE",
    `${file} is a folder.`,
    "Remove it, or choose another --name or --output.",
  );
}
