import fs from "node:fs";
import path from "node:path";
import { parse, TomlError } from "smol-toml";
import { decodeText } from "./decode.js";
import { ReleaseError } from "../support/errors.js";
import { isFile } from "../support/paths.js";

/** The table in a TOML file, which errors call `name`, or `undefined` if there is no such file. */
export function readToml<T>(file: string, name = path.basename(file)): T | undefined {
  if (!isFile(file)) return undefined;
  try {
    return parse(decodeText(fs.readFileSync(file), name), { integersAsBigInt: "asNeeded" }) as T;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret.
    const cause = error.message.split("\n")[0]!.replace("Invalid TOML document: ", "");
    const message = `${name}:${error.line}: This is not valid TOML: ${cause}.`;
    throw new ReleaseError("TOML_SYNTAX", message, "Correct the file.");
  }
}
