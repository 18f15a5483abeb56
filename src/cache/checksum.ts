import { ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";
import { digestFile } from "./digest.js";

/** Each algorithm and the length of its digest in hexadecimal, weakest first. */
const LENGTHS = { md5: 32, sha1: 40, sha256: 64, sha384: 96, sha512: 128 };

export type Algorithm = keyof typeof LENGTHS;
export const ALGORITHMS = Object.keys(LENGTHS) as Algorithm[];

export interface Checksum {
  algorithm: Algorithm;
  /** In lower-case hexadecimal. An SRI list may give several, of which any one must match. */
  digests: string[];
}

/** Reads `algorithm:hex`, bare hexadecimal, or SRI. Of an SRI list, the strongest algorithm counts. */
export function parseChecksum(text: string): Checksum {
  const items = text.trim().split(/\s+/).map(parseItem);
  const algorithm = ALGORITHMS.findLast((name) => items.some((item) => item?.algorithm === name));
  if (!algorithm || items.includes(undefined)) {
    throw new ReleaseError(
      "CHECKSUM_INVALID",
      `"${text}" is not a checksum.`,
      `Give the whole digest as HEX, sha256:HEX or sha256-BASE64, by one of ${ALGORITHMS.join(", ")}.`,
    );
  }
  const digests = items.flatMap((item) => (item?.algorithm === algorithm ? [item.hex] : []));
  return { algorithm, digests };
}

/** Throws unless `file` matches. `name` is what the message calls it. */
export async function verifyChecksum(
  file: string,
  { algorithm, digests }: Checksum,
  name: string,
  remedy = "Find out why the file differs. If the change is meant, put in the new checksum.",
): Promise<void> {
  const actual = await digestFile(file, algorithm);
  if (digests.includes(actual)) return;
  throw new ReleaseError(
    "CHECKSUM_MISMATCH",
    `The ${algorithm} checksum of ${redactUrls(name)} does not match.\n  expected ${digests.join(" or ")}\n  found    ${actual}`,
    remedy,
  );
}

function parseItem(text: string): { algorithm: Algorithm; hex: string } | undefined {
  const plain = /^(?:(\w+):)?([\da-f]+)$/i.exec(text);
  const sri = /^(\w+)-([\w+/-]+)={0,2}(?:\?.*)?$/.exec(text);
  const named = (plain ?? sri)?.[1]?.toLowerCase();
  const hex = plain?.[2]?.toLowerCase() ?? Buffer.from(sri?.[2] ?? "", "base64").toString("hex");
  const algorithm = ALGORITHMS.find((name) => LENGTHS[name] === hex.length);
  return algorithm && algorithm === (named ?? algorithm) ? { algorithm, hex } : undefined;
}
