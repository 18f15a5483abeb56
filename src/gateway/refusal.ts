import { STATUS_CODES } from "node:http";
import { constants, gunzipSync } from "node:zlib";
import { oneLine } from "../support/text.js";
import type { Reply } from "./reply.js";

const LONGEST_BODY = 1 << 18;
const LONGEST_REASON = 300;
/** Where registries and repository managers explain themselves, apart from the body. */
const REASON_HEADERS = ["npm-notice", "x-error-message", "x-ms-error-code", "x-deny-reason"];

/** The start of an error's body. */
export async function readRefusal({ body, headers }: Reply): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) > LONGEST_BODY) break;
  }
  const bytes = Buffer.concat(chunks);
  if (headers["content-encoding"] !== "gzip") return bytes.toString();
  try {
    const limits = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: LONGEST_BODY * 16 };
    return gunzipSync(bytes, limits).toString();
  } catch {
    return "";
  }
}

/** The server's own words on one line, unless they only repeat the status. Redact `body` first. */
export function reasonOf(
  { status, statusText, headers }: Pick<Reply, "status" | "statusText" | "headers">,
  body: string,
): string | undefined {
  const plain = new RegExp(`^(error|${status}|${STATUS_CODES[status]}|\\W)*$`, "i");
  const pieces = [statusText, ...REASON_HEADERS.map((name) => headers[name]), wordsIn(body)]
    .map((piece) => oneLine(String(piece ?? "")))
    .filter((piece) => !plain.test(piece) && !piece.includes("\uFFFD"));
  const reason = [...new Set(pieces)].join("; ").replace(/\.$/, "");
  return (
    (reason.length > LONGEST_REASON ? `${reason.slice(0, LONGEST_REASON)}…` : reason) || undefined
  );
}

/** How long the server asks to be left alone, in milliseconds. */
export function retryAfter({ headers }: Pick<Reply, "headers">): number | undefined {
  const {
    "retry-after": after,
    "x-ratelimit-remaining": left,
    "x-ratelimit-reset": reset,
  } = headers;
  // GitHub gives the second at which a spent allowance returns.
  if (after === undefined) return left === "0" ? Number(reset) * 1000 - Date.now() || 0 : undefined;
  const text = String(after);
  return (/^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()) || 0;
}

function wordsIn(body: string): string {
  try {
    return messagesIn(JSON.parse(body)).join("; ");
  } catch {
    const text = body.slice(0, 1 << 15).replace(/<(script|style)\b.*?(<\/\1>|$)/gis, " ");
    return /<Message>([^<]*)</.exec(text)?.[1] ?? text.replace(/<[^<>]*>/g, " ");
  }
}

function messagesIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  if (Array.isArray(value)) return value.flatMap(messagesIn);
  const fields = { ...(value as Record<string, unknown>) };
  return ["error", "errors", "message", "detail", "reason", "error_description"].flatMap((name) =>
    fields[name] ? messagesIn(fields[name]) : [],
  );
}
