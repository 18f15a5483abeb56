import fs from "node:fs";
import path from "node:path";
import { decodeText } from "../../config/decode.js";
import { ReleaseError } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { isFile } from "../../support/paths.js";
import { redactUrls } from "../../support/secrets.js";
import { decodeLoosely } from "../../support/text.js";
import { type GpgResult, runGpg } from "./gpg.js";

export interface Signer {
  /** Of the primary key. */
  fingerprint: string;
  /** The key's user ID. */
  user: string;
}

/** No settings, agent or key server. A disconnected machine's clock may be behind the key's date. */
const ALONE = `--no-options --no-autostart --disable-dirmngr --no-auto-key-retrieve
  --trust-model always --ignore-time-conflict --ignore-valid-from`.split(/\s+/);
const BINARY_DOCUMENT = "00";

const ASK_AGAIN = "Do not use the archive. Get it and its signature again from whoever made them.";
const REFUSALS: Record<string, (key: string) => [cause: string, remedy: string]> = {
  BADSIG: () => ["does not match the archive", ASK_AGAIN],
  REVKEYSIG: (key) => [`was made by the key ${key}, which is revoked`, ASK_AGAIN],
  EXPKEYSIG: (key) => [
    `was made by the key ${key}, which has expired`,
    "Check this machine's clock, and ask the signer for their renewed public key.",
  ],
  EXPSIG: () => ["has expired", "Check this machine's clock, and ask for a new signature."],
  NO_PUBKEY: (key) => [
    `was made by the key ${key}, which is not in the keyring`,
    "If you trust that key, add it to the keyring. Otherwise do not use the archive.",
  ],
};

/** Returns who signed `archive`, if `ARCHIVE.asc` is by a key in `keyring` that is still good. */
export async function checkSignature(
  archive: string,
  keyring: string,
  task: Task & { temporary: string },
): Promise<Signer> {
  const gpg = await openKeyring(keyring, task);
  const signature = `${archive}.asc`;
  if (!isFile(signature)) {
    throw new ReleaseError(
      "SIGNATURE_MISSING",
      `There is no signature ${signature}.`,
      "Copy it along with the archive. The maker writes it with --sign KEY.",
    );
  }
  const args = ["--weak-digest", "SHA1", "--verify", "-", archive];
  const { status, message } = await gpg(args, readOpenPgp(signature));
  const signer = findSigner(status);
  if (signer) return signer;
  const [word = "", key = ""] =
    Object.keys(REFUSALS).flatMap((word) => status.filter(([first]) => first === word))[0] ?? [];
  const [cause, remedy] = REFUSALS[word]?.(key) ?? [
    "is not a detached signature of a binary file, with a digest stronger than SHA-1",
    ASK_AGAIN,
  ];
  const error = new ReleaseError("SIGNATURE_INVALID", `${signature} ${cause}.`, remedy);
  error.output = message;
  throw error;
}

/** The signer's public key alone, in armour. */
export async function exportKey(
  keyring: string,
  { fingerprint }: Signer,
  task: Task & { temporary: string },
): Promise<string> {
  const gpg = await openKeyring(keyring, task);
  const file = path.join(fs.mkdtempSync(path.join(task.temporary, "key-")), "key.asc");
  await gpg([
    "--armor",
    "--export-options=export-minimal",
    "--output",
    file,
    "--export",
    fingerprint,
  ]);
  return fs.readFileSync(file, "utf8");
}

async function openKeyring(
  keyring: string,
  { signal, temporary }: Task & { temporary: string },
): Promise<(args: string[], input?: Buffer) => Promise<GpgResult>> {
  const home = fs.mkdtempSync(path.join(temporary, "gpg-"));
  const gpg = (args: string[], input?: Buffer): Promise<GpgResult> =>
    runGpg(["--homedir", home, ...ALONE, ...args], { signal, input });
  await loadKeyring(keyring, home, gpg);
  return gpg;
}

/** gpg exits 0 for expired and revoked keys, and 2 for a stranger's added signature. */
function findSigner(status: string[][]): Signer | undefined {
  if (status.some(([word]) => word === "BADSIG")) return undefined;
  let user: string | undefined;
  for (const [word, ...fields] of status) {
    if (word === "NEWSIG") user = undefined;
    if (word === "GOODSIG") user = decodeLoosely(fields.slice(1).join(" "));
    if (word === "VALIDSIG" && user !== undefined && fields[8] === BINARY_DOCUMENT)
      return { fingerprint: fields[9] ?? fields[0]!, user };
  }
  return undefined;
}

async function loadKeyring(
  keyring: string,
  home: string,
  gpg: (args: string[], input: Buffer) => Promise<GpgResult>,
): Promise<void> {
  const invalid = (message: string): ReleaseError =>
    new ReleaseError("KEYRING_INVALID", message, 'Give a file written by "gpg --export KEY".');
  if (!fs.existsSync(keyring)) throw invalid(`There is no file "${redactUrls(keyring)}".`);
  if (fs.statSync(keyring).isDirectory()) throw invalid(`${keyring} is a folder, not a file.`);
  const keys = readOpenPgp(keyring);
  const isKeybox = keys.toString("latin1", 8, 12) === "KBXf";
  if (isKeybox) return fs.writeFileSync(path.join(home, "pubring.kbx"), keys);
  const { status } = await gpg(["--import"], keys);
  if (!status.some(([word]) => word === "IMPORT_OK"))
    throw invalid(`${keyring} holds no OpenPGP public key.`);
}

/** Armour passes through editors, mail and PowerShell, whose encodings gpg does not read. */
function readOpenPgp(file: string): Buffer {
  const bytes = fs.readFileSync(file);
  try {
    const text = decodeText(bytes, file, /^/);
    return text.includes("-----BEGIN PGP")
      ? Buffer.from(text.replaceAll("\u00A0", " ").replace(/^[ \t]+/gm, ""))
      : bytes;
  } catch {
    return bytes;
  }
}
