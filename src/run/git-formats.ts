// Git's pack, pack index and index files, as gitformat-pack(5) and gitformat-index(5) give them.
// They are written here because tools such as JGit read a repository on machines with no Git.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { crc32, deflateSync } from "node:zlib";
import { compareText } from "../support/text.js";
import { encodeName } from "../unpack/names.js";
import { objectId, type ObjectType, type TrackedFile } from "./git-history.js";

const TYPES = { commit: 1, tree: 2, blob: 3, tag: 4 };
const LARGEST_PACK = 32 << 20;
const ASSUME_UNCHANGED = 0x8000;
/** Of an index entry, without its name. */
const LONGEST_RECORD = 82;
const SECOND = 1_000_000_000n;

/** Gathers objects, and writes them to `folder` as packs. */
export class PackWriter {
  private readonly held = new Map<string, Buffer>();
  private size = 0;

  constructor(
    private readonly folder: string,
    readonly algorithm: string,
  ) {}

  add(type: ObjectType, bytes: Buffer, id = objectId(this.algorithm, type, bytes)): string {
    if (this.held.has(id)) return id;
    const header = [(TYPES[type] << 4) | (bytes.length & 15)];
    for (let rest = bytes.length >>> 4; rest > 0; rest >>>= 7) {
      header[header.length - 1]! |= 128;
      header.push(rest & 127);
    }
    // The packs last for one run, so time matters and size does not.
    const stored = deflateSync(bytes, { level: 0, memLevel: 1, chunkSize: bytes.length + 1024 });
    this.held.set(id, Buffer.concat([Buffer.from(header), stored]));
    this.size += stored.length;
    if (this.size > LARGEST_PACK) this.flush();
    return id;
  }

  flush(): void {
    const ids = [...this.held.keys()].sort(compareText);
    const entries = ids.map((id) => this.held.get(id)!);
    const pack = sealed(this.algorithm, [Buffer.from("PACK"), words([2, ids.length]), ...entries]);
    const checksum = pack.subarray(-createHash(this.algorithm).digest().length);
    const counts = new Array<number>(256).fill(0);
    for (const id of ids) counts[parseInt(id.slice(0, 2), 16)]!++;
    let [total, offset] = [0, 12];
    const index = sealed(this.algorithm, [
      words([0xff744f63, 2, ...counts.map((count) => (total += count))]),
      Buffer.from(ids.join(""), "hex"),
      words(entries.map((entry) => crc32(entry))),
      words(entries.map(({ length }) => (offset += length) - length)),
      checksum,
    ]);
    const base = path.join(this.folder, `pack-${checksum.toString("hex")}`);
    fs.writeFileSync(`${base}.pack`, pack);
    fs.writeFileSync(`${base}.idx`, index);
    this.held.clear();
    this.size = 0;
  }
}

export interface IndexEntry extends TrackedFile {
  /** Git takes a file whose status is still this to be unchanged. Without it, Git reads the file. */
  stats?: fs.BigIntStats;
  /** Git is not to read the file at all. */
  trusted?: boolean;
}

/** `entries` come in Git's order, which is that of their names' bytes. */
export function indexFile(algorithm: string, entries: readonly IndexEntry[]): Buffer {
  const room = entries.reduce((sum, { name }) => sum + 3 * name.length + LONGEST_RECORD, 0);
  const records = Buffer.alloc(room);
  let at = 0;
  const word = (value = 0n): void =>
    void (at = records.writeUInt32BE(Number(value & 0xffffffffn), at));
  for (const { name, mode, id, stats, trusted } of entries) {
    const start = at;
    for (const time of [stats?.ctimeNs ?? 0n, stats?.mtimeNs ?? 0n]) {
      word(time / SECOND);
      word(time % SECOND);
    }
    for (const value of [stats?.dev, stats?.ino, BigInt(mode), stats?.uid, stats?.gid, stats?.size])
      word(value);
    at += records.write(id, at, "hex");
    const length = encodeName(name).copy(records, at + 2);
    at = records.writeUInt16BE(Math.min(length, 0xfff) | (trusted ? ASSUME_UNCHANGED : 0), at);
    at = start + ((at + length - start + 8) & ~7);
  }
  return sealed(algorithm, [
    Buffer.from("DIRC"),
    words([2, entries.length]),
    records.subarray(0, at),
  ]);
}

function words(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, at) => bytes.writeUInt32BE(value, 4 * at));
  return bytes;
}

function sealed(algorithm: string, pieces: Buffer[]): Buffer {
  const hash = createHash(algorithm);
  for (const piece of pieces) hash.update(piece);
  return Buffer.concat([...pieces, hash.digest()]);
}
