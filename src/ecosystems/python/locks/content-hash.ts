import { createHash } from "node:crypto";
import { compareText } from "../../../support/text.js";

/** The SHA-256 of Python's `json.dumps(value, sort_keys=True)`, by which lock files know their manifest. */
export function contentHash(value: unknown, { compact = false } = {}): string {
  const [comma, colon] = compact ? [",", ":"] : [", ", ": "];
  const dump = (item: unknown): string => {
    if (Array.isArray(item)) return `[${item.map(dump).join(comma)}]`;
    if (typeof item === "bigint") return String(item);
    if (typeof item !== "object" || item === null) return JSON.stringify(item ?? null);
    const entries = Object.entries(item).sort(([a], [b]) => compareText(a, b));
    return `{${entries.map(([key, inner]) => dump(key) + colon + dump(inner)).join(comma)}}`;
  };
  const ascii = dump(value).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return createHash("sha256").update(ascii).digest("hex");
}
