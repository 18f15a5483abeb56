import type { Part } from "../../recipes/recipe.js";
import { replacementsOf } from "../../recipes/replacements.js";
import { normalizeName } from "./index/names.js";

const EXACT = /^(([\w.-]+)\s*(?:\[.*?\])?)\s*===?\s*([\w.!+]+)(?![\w.*])(.*)$/;
const HASH = /\s+--hash[= ]\S+/g;

/** A line of a requirements file, as it reads once its exact version and hashes are replaced. */
export function replacedLine(part: Part, line: string): string | undefined {
  const [, subject, name = "", version = "", rest = ""] = EXACT.exec(line) ?? [];
  const replacement = replacementsOf(part, "pypi").get(normalizeName(name));
  if (!replacement?.outdated(version)) return undefined;
  const next = replacement.instead(version);
  const plain = rest.replace(HASH, "");
  const hashes = plain === rest ? [] : next.sha256.map((digest) => ` --hash=sha256:${digest}`);
  return `${subject}==${next.version}${plain}${hashes.join("")}`;
}
