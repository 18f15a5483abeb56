import fs from "node:fs";
import zlib from "node:zlib";

const [VERSION, UNIX, UTF8, DEFLATED, FIRST_DAY] = [20, 0x300, 0x800, 8, 0x21];

/** A zip file of `members`, each `{ name, file }`. Its dates are fixed, so equal files give equal bytes. */
export function zip(members) {
  if (members.length > 0xffff) throw new Error("A zip file holds at most 65,535 files.");
  const [body, directory] = [[], []];
  let offset = 0;
  for (const { name, file } of members) {
    const content = fs.readFileSync(file);
    const packed = zlib.deflateRawSync(content);
    const label = Buffer.from(name);
    const mode = fs.statSync(file).mode & 0o100 ? 0o100755 : 0o100644;
    const header = Buffer.concat([
      shorts(VERSION, UTF8, DEFLATED, 0, FIRST_DAY),
      longs(zlib.crc32(content), packed.length, content.length),
      shorts(label.length, 0),
    ]);
    body.push(longs(0x04034b50), header, label, packed);
    directory.push(longs(0x02014b50), shorts(UNIX | VERSION), header, shorts(0, 0, 0));
    directory.push(longs(mode * 0x10000, offset), label);
    offset += 4 + header.length + label.length + packed.length;
  }
  const index = Buffer.concat(directory);
  const counts = shorts(0, 0, members.length, members.length);
  return Buffer.concat([
    ...body,
    index,
    longs(0x06054b50),
    counts,
    longs(index.length, offset),
    shorts(0),
  ]);
}

const shorts = (...values) => littleEndian(2, values);
const longs = (...values) => littleEndian(4, values);

function littleEndian(size, values) {
  const buffer = Buffer.alloc(size * values.length);
  values.forEach((value, index) => buffer.writeUIntLE(value, index * size, size));
  return buffer;
}
