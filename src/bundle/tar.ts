import { Header } from "tar/header";
import { pacer } from "../checkout/walk.js";
import { encodeName } from "../unpack/names.js";
import { readContent } from "./content.js";
import type { Member } from "./members.js";

const BLOCK = 512;
const NAME_FIELD = 100;
const ZEROS = Buffer.alloc(2 * BLOCK);
const TYPES = { file: "File", directory: "Directory", symlink: "SymbolicLink" } as const;

/** A tar archive, in chunks that each hold good only until the next is asked for. */
export async function* tarChunks(
  members: Iterable<Member>,
  mtime: number,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  const pace = pacer(signal);
  const buffer = Buffer.allocUnsafe(1 << 20);
  for (const member of members) {
    await pace();
    yield* headers(member, new Date(mtime * 1000));
    if (member.type !== "file") continue;
    for (const chunk of readContent(member, buffer)) {
      yield chunk;
      await pace();
    }
    yield padding(member.size);
  }
  yield ZEROS;
}

/**
 * Names are written as bytes, and long ones in GNU's way, which every reader takes as it comes.
 * A pax header holds UTF-8 only, and bsdtar fails on it in a locale that lacks the letters.
 */
function* headers(member: Member, mtime: Date): Generator<Buffer> {
  const name = encodeName(member.type === "directory" ? `${member.path}/` : member.path);
  const link = encodeName(member.type === "symlink" ? member.link : "");
  for (const [type, bytes] of [
    ["NextFileHasLongLinkpath", link],
    ["NextFileHasLongPath", name],
  ] as const) {
    if (bytes.length < NAME_FIELD) continue;
    const size = bytes.length + 1;
    yield header({ type, size, mode: 0o644, mtime }, Buffer.from("././@LongLink"));
    yield Buffer.concat([bytes, Buffer.of(0), padding(size)]);
  }
  const size = member.type === "file" ? member.size : 0;
  yield header({ type: TYPES[member.type], size, mode: member.mode, mtime }, name, link);
}

type Fields = Required<Pick<Header, "type" | "size" | "mode" | "mtime">>;

/** The `tar` package encodes the numbers. It takes names only as text, so they are added after. */
function header(fields: Fields, name: Buffer, link: Buffer = Buffer.alloc(0)): Buffer {
  const block = Buffer.alloc(BLOCK);
  const encoder = new Header({ ...fields, uid: 0, gid: 0 });
  encoder.encode(block);
  let checksum = encoder.cksum ?? 0;
  for (const [offset, bytes] of [
    [0, name],
    [157, link],
  ] as const) {
    const field = bytes.subarray(0, NAME_FIELD);
    field.copy(block, offset);
    for (const byte of field) checksum += byte;
  }
  block.write(`${checksum.toString(8).padStart(6, "0")}\0 `, 148, "latin1");
  return block;
}

function padding(size: number): Buffer {
  return ZEROS.subarray(0, (BLOCK - (size % BLOCK)) % BLOCK);
}
