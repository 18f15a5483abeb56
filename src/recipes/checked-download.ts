import fs from "node:fs";
import { ALGORITHMS, parseChecksum, verifyChecksum } from "../cache/checksum.js";
import { parsed } from "./option-values.js";
import type { Part } from "./recipe.js";

/** The rows of an `options` table for a recipe that fetches `url`. */
export const CHECKSUM_OPTIONS: Record<string, string> = {
  ...Object.fromEntries(ALGORITHMS.map((name) => [name, `The download's ${name} digest.`])),
  integrity: "The download's digest in SRI form, such as sha512-BASE64.",
};

/** Every checksum that the part gives, as the download utility takes them. */
export function checksums(part: Part): string[] {
  const given = Object.keys(CHECKSUM_OPTIONS).filter((option) => part.options[option]);
  return given.map((option) => {
    const { algorithm } = parsed(part, option, parseChecksum);
    if (option === algorithm || option === "integrity") return part.required(option);
    const remedy = `Copy the whole ${option} digest, or name the option ${algorithm}.`;
    throw part.invalid(option, `has the length of a digest by ${algorithm}`, remedy);
  });
}

/** Hands `use` the file at `url`, once it matches all of `expected`. `use` must not change it. */
export async function withDownload<T>(
  part: Part,
  url: string,
  expected: readonly string[],
  use: (file: string) => Promise<T>,
): Promise<T> {
  const { path, temporary } = await part.download(url, { checksum: expected.at(-1) });
  try {
    for (const other of expected.slice(0, -1))
      await verifyChecksum(path, parseChecksum(other), url);
    return await use(path);
  } finally {
    if (temporary) await fs.promises.rm(path, { force: true });
  }
}
