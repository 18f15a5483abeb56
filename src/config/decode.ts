import { isUtf8 } from "node:buffer";
import { errorMessage, ReleaseError } from "../support/errors.js";

const SAVE_AS_UTF8 = "Save the file as UTF-8.";

/**
 * The text of a file in UTF-8 or UTF-16, with no byte-order mark and with `\n` ending its lines.
 * `comment` matches where a line's comment starts; bytes after that need not be valid.
 */
export function decodeText(
  bytes: Buffer,
  name: string,
  comment: RegExp | null = /^;|(^|[ \t])#/,
): string {
  const order = utf16Order(bytes);
  const text = order ? decodeUtf16(bytes, order, name) : decodeUtf8(bytes, name, comment);
  if (text.includes("\0")) {
    const problem = `${name} holds zero bytes, so it is not text in UTF-8 or UTF-16.`;
    throw new ReleaseError("TEXT_ENCODING", problem, SAVE_AS_UTF8);
  }
  // Files that were joined with `cat` have a mark at the start of each piece.
  return text.replace(/\r\n?/g, "\n").replace(/(?<=^|\n)\uFEFF+/g, "");
}

/** The value of a JSON file in any encoding that `decodeText` reads. */
export function parseJson(bytes: Buffer, name: string): unknown {
  const text = decodeText(bytes, name, null);
  try {
    return JSON.parse(text);
  } catch (error) {
    const message = errorMessage(error);
    const position = /at position (\d+)/.exec(message)?.[1];
    const line = position ? `:${text.slice(0, Number(position)).split("\n").length}` : "";
    // Some of V8's messages quote the file, which may hold a secret.
    const cause = message.replace(/( in JSON)? at position .*|, (\.\.\.)?".*/s, "");
    throw new ReleaseError(
      "JSON_SYNTAX",
      `${name}${line}: This is not valid JSON: ${cause}.`,
      "Correct the file. JSON has double quotes, no comments and no comma after the last item.",
    );
  }
}

/** Without a mark, UTF-16 shows in the zero bytes that go with each ASCII character. */
function utf16Order(bytes: Buffer): "le" | "be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "be";
  if (!bytes.includes(0)) return undefined;
  const count = { le: 0, be: 0 };
  for (let index = 0; index + 1 < bytes.length; index += 2) {
    const unit = bytes.readUInt16LE(index);
    if (unit < 0x80) count.le++;
    else if (unit % 0x100 === 0 && unit < 0x8000) count.be++;
  }
  if (Math.max(count.le, count.be) * 16 < bytes.length) return undefined;
  return count.le >= count.be ? "le" : "be";
}

function decodeUtf16(bytes: Buffer, order: "le" | "be", name: string): string {
  if (bytes.length % 2 === 0) {
    const text = (order === "le" ? bytes : Buffer.from(bytes).swap16()).toString("utf16le");
    if (!/\p{Surrogate}/u.test(text)) return text;
  }
  const problem = `${name} looks like UTF-16, but is cut short or mixed with another encoding.`;
  throw new ReleaseError("TEXT_ENCODING", problem, SAVE_AS_UTF8);
}

function decodeUtf8(bytes: Buffer, name: string, comment: RegExp | null): string {
  if (isUtf8(bytes)) return bytes.toString();
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  const bad = lines.findIndex((whole) => {
    const line = whole.replace(/^\xef\xbb\xbf/, "");
    return !isUtf8(Buffer.from(line.slice(0, comment?.exec(line)?.index), "latin1"));
  });
  if (bad === -1) return bytes.toString();
  throw new ReleaseError(
    "TEXT_ENCODING",
    `${name}:${bad + 1}: This line is not UTF-8. It may be in a legacy code page, and the bytes do not say which.`,
    "Save the file as UTF-8, or convert it: iconv -f WINDOWS-1252 -t UTF-8 (with its code page after -f).",
  );
}
