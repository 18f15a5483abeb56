import fs from "node:fs";
import path from "node:path";
import { decodeText } from "../../config/decode.js";
import { ReleaseError } from "../../support/errors.js";

/** The mapping in a YAML file, if there is such a file. Several documents are merged. */
export async function readYaml(file: string): Promise<Record<string, unknown> | undefined> {
  if (!fs.existsSync(file)) return undefined;
  const name = path.basename(file);
  const text = decodeText(fs.readFileSync(file), name);
  try {
    // pnpm writes some of its files as JSON, which is read a hundred times faster.
    if (text.startsWith("{")) return JSON.parse(text) as Record<string, unknown>;
  } catch {
    // It may still be YAML.
  }
  const { parseAllDocuments } = await import("yaml");
  const documents = parseAllDocuments(text, { uniqueKeys: false });
  const [error] = documents.flatMap(({ errors }) => errors);
  if (!error) return Object.assign({}, ...documents.map((document) => document.toJS()));
  // The library's message quotes the file, which may hold a token.
  const where = `${name}:${error.linePos?.[0].line ?? 1}`;
  throw new ReleaseError("YAML_SYNTAX", `${where}: This is not valid YAML.`, "Correct the file.");
}
