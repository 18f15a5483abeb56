import fs from "node:fs";
import type http from "node:http";
import { pipeline } from "node:stream/promises";
import type { Answer } from "./backend.js";

const SMALL_BODY = 1 << 20;

/** Sends a whole answer, or the head or the one range of it that the request asks for. */
export async function sendAnswer(
  request: http.IncomingMessage,
  response: http.ServerResponse,
  answer: Answer,
): Promise<void> {
  const { body } = answer;
  const headers = Object.fromEntries(
    Object.entries({ ...answer.headers, ...answer.transient }).map(([name, value]) => [
      name,
      [value].flat().map(asBytes),
    ]),
  );
  if (!body) {
    const text = Buffer.from(answer.text ?? "");
    response.writeHead(answer.status, { ...headers, "content-length": text.length });
    return void response.end(text);
  }

  const range = answer.status < 300 ? parseRange(request.headers.range, body.size) : undefined;
  const { start, end } = range ?? { start: 0, end: body.size - 1 };
  if (range && start > end) {
    const refusal = { "content-range": `bytes */${body.size}`, "content-length": 0 };
    return void response.writeHead(416, refusal).end();
  }
  response.writeHead(range ? 206 : answer.status, {
    ...headers,
    ...(range && { "content-range": `bytes ${start}-${end}/${body.size}` }),
    "accept-ranges": "bytes",
    "content-length": end - start + 1,
  });
  if (request.method === "HEAD") response.end();
  else if (body.size <= SMALL_BODY)
    response.end(fs.readFileSync(body.file).subarray(start, end + 1));
  // A client may hang up once it has read enough.
  else await pipeline(fs.createReadStream(body.file, { start, end }), response).catch(() => {});
}

/** Node sends a header as Latin-1, and refuses one that was read as UTF-8. */
function asBytes(value: string): string {
  return /[^\0-\xff]/.test(value) ? Buffer.from(value).toString("latin1") : value;
}

function parseRange(
  header: string | undefined,
  size: number,
): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? [];
  if (first) return { start: Number(first), end: Math.min(last ? Number(last) : size, size - 1) };
  return last ? { start: Math.max(size - Number(last), 0), end: size - 1 } : undefined;
}
