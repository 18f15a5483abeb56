import { isUtf8 } from "node:buffer";

// A file name is bytes. Here it is a string in which a byte that is not UTF-8 stands as a lone
// surrogate, U+DC80 to U+DCFF, so that it can be joined and compared like any other.
const STRAY_BYTE = /([\udc80-\udcff])/u;

export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = "";
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    name += length
      ? bytes.toString("utf8", at, at + length)
      : String.fromCharCode(0xdc00 + bytes.readUInt8(at));
    at += length ?? 1;
  }
  return name;
}

export function encodeName(name: string): Buffer {
  if (isUnicode(name)) return Buffer.from(name);
  return Buffer.concat(
    name
      .split(STRAY_BYTE)
      .map((piece, index) =>
        index % 2 ? Buffer.of(piece.charCodeAt(0) - 0xdc00) : Buffer.from(piece),
      ),
  );
}

export function isUnicode(name: string): boolean {
  return !STRAY_BYTE.test(name);
}

/** The path `name` under `root`, as `node:fs` must be given it. */
export function onDisk(root: string, name = ""): string | Buffer {
  const file = name ? `${root}/${name}` : root;
  return isUnicode(file) ? file : encodeName(file);
}
