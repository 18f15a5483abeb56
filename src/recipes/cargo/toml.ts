import fs from "node:fs";
import { parse, TomlError } from "smol-toml";
import { decodeText } from "../../config/decode.js";
import { ReleaseError } from "../../errors.js";

/** The table in a TOML file, which errors call `name`, or `undefined` if there is no such file. */
export function readToml<T>(file: string, name: string): T | undefined {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined;
  try {
    return parse(decodeText(fs.readFileSync(file), name), { integersAsBigInt: "asNeeded" }) as T;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret.
    const message = `${name}:${error.line}: ${error.message.split("\n")[0]}.`;
    throw new ReleaseError("TOML_SYNTAX", message, "Correct the file.");
  }
}
